/** The way in for every tool that reads logs. */
import { UsageError } from '../proto/errors';
import { didYouMean } from '../proto/suggest';
import type { Progress } from './io/progress';
import { discoverLogs } from './log/discover';
import type { Collector } from './model/log-reader';
import { type ReadOptions, readRun } from './model/read-run';
import { type Filter, matchesThread, type Run } from './model/run';
import { SECTIONS } from './sections';
import { printable } from './text/terminal';

export interface LoadOptions {
  /** None means the default log, and "-" stdin. */
  files: string[];
  /** Include the other logs of the same run. */
  children: boolean;
  filter: Filter;
  progress?: Progress;
  pause?: ReadOptions['pause'];
  forgets?: ReadOptions['forgets'];
}

const MAX_THREADS_NAMED = 12;

function checkThreadsExist({ threads, filter }: Run): void {
  const missing = filter.threads.find((word) => !threads.some((thread) => matchesThread(thread, [word])));
  if (missing === undefined) return;
  const names = [...new Set(threads.map(({ name }) => name))];
  const listed = names.slice(0, MAX_THREADS_NAMED).join(', ') + (names.length > MAX_THREADS_NAMED ? ', …' : '');
  const hint = didYouMean(missing, names) || ` It has: ${listed || 'none'}`;
  throw new UsageError(
    printable(`--thread: the log has no thread "${missing}".${hint} (all of them: --reports=thread --verbose)`),
  );
}

/** Streams the logs through the collectors that `collect` makes. */
export async function loadRun(options: LoadOptions, collect: (run: Run) => Collector[]): Promise<Run> {
  const { files, children, ...reading } = options;
  const checks = SECTIONS.flatMap(({ check }) => check ?? []);
  const run = await readRun(await discoverLogs(files, children), { ...reading, checks, collect });
  checkThreadsExist(run);
  return run;
}
