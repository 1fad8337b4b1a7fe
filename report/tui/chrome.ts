/** The lines around a page: the title on top, and at the bottom the warning and the keys. */
import { basename } from 'node:path';
import { endMicrosOf, type Run } from '../model/run';
import { formatMs, plural } from '../text/numbers';
import { displayWidth, paint, printable, type Screen, truncate } from '../text/terminal';
import { fitted } from './page';

function rangeOf({ filter: { fromMicros, toMicros } }: Run): string[] {
  if (fromMicros === 0 && toMicros === Infinity) return [];
  return [`${fromMicros / 1e6}-${toMicros === Infinity ? '' : toMicros / 1e6} s`];
}

/** `state` says whether the process is live. What limits the data is never the part that is cut. */
export function drawTitle(run: Run, state: string, search: string, screen: Screen): string {
  const { process } = run.logs[0] ?? {};
  const command = (process?.argv ?? []).map((word) => (word.startsWith('/') ? basename(word) : word)).join(' ');
  const threads = run.filter.threads.map((thread) => `thread ${thread}`);
  const limits = [...threads, ...rangeOf(run), ...(search ? [`/${search}`] : []), ...(state ? [state] : [])];
  const right = truncate(printable(limits.map((limit) => ` [${limit}]`).join('')), screen.columns);
  const processes =
    run.logs.length > 1 ? plural(run.logs.length, 'process', 'processes') : `pid ${process?.pid ?? '?'}`;
  const left = printable(` monoprof  ${processes}  ${formatMs(endMicrosOf(run) / 1000)}  ${command}`);
  return paint(screen, 'bold', fitted(left, screen.columns - displayWidth(right))) + paint(screen, 'accent', right);
}

export function drawWarning(warnings: string[], screen: Screen): string[] {
  if (warnings.length === 0) return [];
  return [paint(screen, 'warning', fitted(printable(` ! w: ${warnings[0]}`), screen.columns))];
}

export function drawHints(hints: string, screen: Screen): string {
  const always = '  ? help  q quit ';
  return paint(screen, 'dim', fitted(` ${hints}`, screen.columns - always.length) + truncate(always, screen.columns));
}
