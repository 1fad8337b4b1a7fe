/** What the commands that read logs share: their arguments, their filter flags, and the warnings after loading. */
import fs from 'node:fs';
import { type Command, CommanderError, InvalidArgumentError } from 'commander';
import { UsageError } from '../proto/errors';
import { warn } from '../report/io/output';
import { type Progress, startProgress } from '../report/io/progress';
import type { LoadOptions } from '../report/load';
import { EVERYTHING, parseTimeRange, type Run, type TimeRange } from '../report/model/run';
import { damageWarnings } from '../report/model/warnings';
import { printable } from '../report/text/terminal';

export interface FilterFlags {
  time?: TimeRange;
  thread?: string[];
  children: boolean;
}

function parseTime(text: string): TimeRange {
  const range = parseTimeRange(text);
  if (typeof range === 'string') throw new InvalidArgumentError(range);
  return range;
}

/** For a flag that may be given many times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function addFilterFlags(command: Command): Command {
  return command
    .option('--time <from-to>', 'only these seconds since the start; either end may be left open', parseTime)
    .option(
      '--thread <thread>',
      'only this thread: an id, a name, or main, worker, pool or v8; repeatable',
      (word, earlier: string[] = []) => [...earlier, word],
    )
    .option('--no-children', 'leave out the logs of the other processes of the run');
}

/** Parses the words after the command's name. False if they only asked for help, which has been printed. */
export function parseCall(command: Command, args: string[]): boolean {
  try {
    command
      .exitOverride()
      .configureOutput({ outputError: () => {} })
      .parse(args, { from: 'user' });
    return true;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return false;
    const message = error.message.replace(/^error: /, '').replace(/\n\((Did you mean .*)\)$/, '. $1');
    throw new UsageError(`${printable(message)} (all options: ${command.name()} --help)`);
  }
}

export function loadOptionsOf(files: string[], flags: FilterFlags): LoadOptions {
  return { files, children: flags.children, filter: { ...EVERYTHING, ...flags.time, threads: flags.thread ?? [] } };
}

/** Calls `load` with progress on a terminal, then warns of whatever could not be read. */
export async function loadLogs<Loaded extends { run: Run }>(
  files: string[],
  flags: FilterFlags,
  load: (options: LoadOptions) => Promise<Loaded>,
  progress: Progress | null = startProgress(),
): Promise<Loaded> {
  // As after `2>&1 | head`: with nobody left to read a warning, failing to write it is no failure.
  process.stderr.on('error', () => {});
  const loading = load({ ...loadOptionsOf(files, flags), progress: progress ?? undefined });
  const loaded = await loading.finally(() => progress?.done());
  for (const text of damageWarnings(loaded.run)) warn(text);
  return loaded;
}

export function refuseToOverwriteLog(out: string, run: Run): void {
  const target = fs.statSync(out, { throwIfNoEntry: false });
  const isTarget = (file: string): boolean => {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() === true && stats.dev === target?.dev && stats.ino === target.ino;
  };
  if (run.logs.some(({ file }) => isTarget(file))) {
    throw new UsageError(printable(`--out: ${out} is a log that is being read. Name another file`));
  }
}
