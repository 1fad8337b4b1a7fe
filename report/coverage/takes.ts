/** Reads what the threads of a run have left in its folder. */
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FOLDER_PREFIX, type ScriptText, type Take } from '../../proto/coverage';
import { processExists } from '../../proto/processes';
import { codeOf } from '../io/causes';
import { ScriptCounts } from './counts';
import { pathOfUrl } from './origins';

/** A child that was signalled together with its parent needs this long at most to hand over its counts. */
const STRAGGLER_MS = 1000;
const POLL_MS = 20;
const ABANDONED_MS = 60 * 60_000;

export interface Script extends ScriptText {
  /** The start of the earliest thread that ran it. */
  sinceMs: number;
  counts: ScriptCounts;
}

export class Takes {
  readonly scripts = new Map<string, Script>();
  hasRival = false;
  private readonly threads = new Map<string, { pid: number; label: string; isOver: boolean }>();
  private readonly seen = new Set<string>();

  constructor(private readonly folder: string) {}

  /** The takes that have not been read yet. */
  unread(): string[] {
    return fs.readdirSync(this.folder).filter((name) => name.endsWith('.take') && !this.seen.has(name));
  }

  read(): void {
    for (const name of this.unread()) {
      this.seen.add(name);
      this.add(JSON.parse(fs.readFileSync(path.join(this.folder, name), 'utf8')));
    }
  }

  /** The threads whose last counts are missing. */
  unfinished(): { pid: number; label: string }[] {
    return [...this.threads.values()].filter(({ isOver }) => !isOver);
  }

  async awaitStragglers(ownPid: number): Promise<void> {
    for (const end = performance.now() + STRAGGLER_MS; performance.now() < end; ) {
      const isExpected = this.unfinished().some(({ pid }) => pid !== ownPid && isAlive(pid));
      if (isExpected) await sleep(POLL_MS);
      this.read();
      if (!isExpected) return;
    }
  }

  private add({ thread, pid, label, isLast, startMs, hasRival, scripts }: Take): void {
    this.threads.set(thread, { pid, label, isOver: isLast || Boolean(this.threads.get(thread)?.isOver) });
    this.hasRival ||= hasRival;
    for (const { functions, url, ...rest } of scripts) {
      const text = { ...rest, path: url.startsWith('file:') ? pathOfUrl(url) : url };
      const key = `${text.hash ?? ''}:${text.path}`;
      const script = this.scripts.get(key) ?? { ...text, sinceMs: startMs, counts: new ScriptCounts() };
      this.scripts.set(key, script);
      script.sinceMs = Math.min(script.sinceMs, startMs);
      script.counts.add(functions);
    }
  }
}

export function isAlive(pid: number): boolean {
  if (process.platform !== 'linux') return processExists(pid);
  try {
    // A zombie has ended, though it could still be signalled.
    return !/\) Z [^)]*$/.test(fs.readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch (error) {
    return codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ESRCH';
  }
}

/** A run that was killed, or that had a shell at its top, cannot remove its own folder. */
export function removeAbandonedFolders(parent: string): void {
  for (const name of fs.readdirSync(parent).filter((entry) => entry.startsWith(FOLDER_PREFIX))) {
    const folder = path.join(parent, name);
    const status = fs.lstatSync(folder, { throwIfNoEntry: false });
    if (!status || status.uid !== process.geteuid?.() || Date.now() - status.mtimeMs < ABANDONED_MS) continue;
    // The middle part of a run's id is the pid at its top.
    const [, topPid] = /^\w+-(\w+)-\w+$/.exec(name.slice(FOLDER_PREFIX.length)) ?? [];
    if (topPid && !isAlive(Number.parseInt(topPid, 36))) fs.rmSync(folder, { recursive: true, force: true });
  }
}
