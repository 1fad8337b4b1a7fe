import { printable, screenOf, truncate } from '../text/terminal';

export interface Progress {
  /** Cheap enough to call for every chunk. `share` runs from 0 to 1; leave it out when the total is unknown. */
  update(task: string, share?: number): void;
  /** Wipes the line. Call it before printing anything else. */
  done(): void;
}

/** Work that ends sooner needs no sign of life. */
const QUIET_MS = 400;
const REDRAW_MS = 100;
const WIPE_LINE = '\r\x1b[K';

/** One line that is redrawn in place, on a terminal only. It needs no timer, so it works in a busy loop. */
export function startProgress(stream: NodeJS.WriteStream = process.stderr, quietMs = QUIET_MS): Progress {
  const enabled = stream.isTTY && process.env.TERM !== 'dumb';
  let nextDrawMs = performance.now() + quietMs;
  let drawn = false;
  return {
    update(task, share) {
      if (!enabled || performance.now() < nextDrawMs) return;
      nextDrawMs = performance.now() + REDRAW_MS;
      drawn = true;
      const percent = share === undefined ? '' : ` ${Math.floor(Math.min(1, share) * 100)}%`;
      stream.write(WIPE_LINE + truncate(printable(task), screenOf(stream).columns - percent.length - 1) + percent);
    },
    done() {
      if (drawn) stream.write(WIPE_LINE);
      drawn = false;
    },
  };
}
