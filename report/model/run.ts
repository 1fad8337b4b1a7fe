/** What is known of a recording apart from its events. Times count from the start of its earliest log. */
import type { End, Process } from '../log/block';
import type { FunctionTable } from './functions';
import type { StackTree } from './stacks';

/** In the order of ThreadKind in log.proto. */
export const THREAD_KINDS = ['other', 'main', 'worker', 'pool', 'v8'] as const;

export interface Thread {
  log: Log;
  id: number;
  name: string;
  kind: (typeof THREAD_KINDS)[number];
  startMicros: number;
  /** Unknown while it lived at the end of the log. */
  endMicros?: number;
  cpuMicros: number;
  /** It passes the thread filter. */
  selected: boolean;
}

/** What could not be read. */
export interface Skipped {
  bytes: number;
  /** Blocks that the log should have had, and that were missing, damaged or nonsensical. */
  blocks: number;
  unknownRecords: number;
  /** Places and causes, for the first few. */
  details: string[];
  moreDetails: number;
}

/** A change of what is recorded, and all that holds from then on. */
export interface Switch {
  micros: number;
  cause: string;
  recording: boolean;
  events: string[];
  sampleHz: number;
}

/** The log of one process. */
export interface Log {
  file: string;
  /** Unknown if no segment's first block was readable. */
  process?: Process;
  end?: End;
  /** The signal with which the process crashed. */
  crashSignal?: string;
  /** Of the part that the file has. */
  startMicros: number;
  endMicros: number;
  /** How long the process had been recorded before that part. `maxsize` has dropped it. */
  droppedMicros: number;
  /** Of the frames that were read, unzipped. */
  bytes: number;
  blocks: number;
  segments: number;
  skipped: Skipped;
  /** What the agent dropped, by its plural noun. */
  losses: Map<string, number>;
  /** Oldest first. */
  switches: Switch[];
}

export interface Filter {
  /** From, and up to but not including. */
  fromMicros: number;
  toMicros: number;
  /** Ids, names or kinds. None selects all. */
  threads: string[];
}

export const EVERYTHING: Filter = { fromMicros: 0, toMicros: Infinity, threads: [] };

export type TimeRange = Pick<Filter, 'fromMicros' | 'toMicros'>;

/** Seconds as in "2-3.5", where either end may be open; or else what is wrong with the text. */
export function parseTimeRange(text: string): TimeRange | string {
  const [, from, to] = /^(\d+\.?\d*|\.\d+)?-(\d+\.?\d*|\.\d+)?$/.exec(text) ?? [];
  if (from === undefined && to === undefined) return 'Give seconds since the start, as in 2-3.5, 2- or -3.5.';
  const [fromMicros, toMicros] = [from ?? 0, to ?? Infinity].map((seconds) => Math.round(Number(seconds) * 1e6));
  return fromMicros < toMicros ? { fromMicros, toMicros } : 'It must end after it starts.';
}

export interface Run {
  /** The first is the one that was named first. */
  logs: Log[];
  threads: Thread[];
  functions: FunctionTable;
  stacks: StackTree;
  filter: Filter;
  startUnixMicros?: number;
  /** The agent's notices, each once. */
  notices: Set<string>;
  /** Files that may belong to the run, but could not be read. */
  leftOut: string[];
}

/** When the segment that this record begins did, or else the log. */
export function unixStartOf({ startUnixMicros, segmentStartMicros }: Process): number {
  return startUnixMicros + segmentStartMicros;
}

export function isComplete({ end, crashSignal, skipped, losses }: Log): boolean {
  return end !== undefined && crashSignal === undefined && skipped.blocks === 0 && !losses.has('blocks');
}

export function endMicrosOf(run: Run): number {
  return run.logs.reduce((end, log) => Math.max(end, log.endMicros), 0);
}

/** The part of the run that the time filter keeps. */
export function spanOf(run: Run): { startMicros: number; endMicros: number } {
  const { fromMicros, toMicros } = run.filter;
  return { startMicros: fromMicros, endMicros: Math.max(fromMicros, Math.min(toMicros, endMicrosOf(run))) };
}

export function pidOf(log: Log): number | null {
  return log.process?.pid ?? null;
}

export function matchesThread({ id, name, kind }: Pick<Thread, 'id' | 'name' | 'kind'>, wanted: string[]): boolean {
  const names = [String(id), name.toLowerCase(), kind];
  return wanted.length === 0 || wanted.some((word) => names.includes(word.toLowerCase()));
}
