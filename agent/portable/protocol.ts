/**
 * What passes between the program's threads and the recorder, a worker that stands in for the addon's agent thread.
 * A thread sends Requests over a channel of its own. The recorder reaches a thread, however busy, through the
 * inspector, where it calls the thread's Probe.
 */
import type { GCProfilerResult } from 'node:v8';
import type { MessageSettings } from '../../native';
import type { CommandHelp, ProgramFacts } from '../../native/control/functions';
import type { Answer } from '../../proto/control';
import type { monoprof } from '../../proto/generated/log';

/** The key of the environment data that holds `Shared`, and the name of the channel on which threads join. */
export const ENGINE = 'monoprof.portable';
/** The description of the symbol under which `process` has the Probe. */
export const PROBE = 'monoprof.probe';

export function channelOf(threadId: number): string {
  return `${ENGINE}.${threadId}`;
}

const readClock = process.hrtime.bigint;

/** One clock for all threads, which a program's fake timers do not reach. */
export function nowMicros(): number {
  return Number(readClock() / 1000n);
}

/** The cells of `Shared.cells`. */
export const Cell = { hasEnded: 0, functionCount: 1, isTracingOff: 2, isCountingOff: 3, size: 4 } as const;

/** Every worker inherits it. */
export interface Shared {
  /** What `runningAgent` gives. */
  text: string;
  messages: MessageSettings;
  ownFolders: string[];
  cells: Int32Array;
  startMicros: number;
  callDepth: number;
}

export interface Joining {
  threadId: number;
  /** Without a name, it is a loader's thread, which is not recorded. */
  name?: string;
  /** The recorder adds one to it after each answer. */
  bell: Int32Array;
}

export interface LogPlan {
  /** A descriptor, or a shell's command line with its environment. */
  output: number | { line: string; env: NodeJS.ProcessEnv };
  name: string;
  path?: string;
  zip: boolean;
  process: monoprof.IProcess;
}

export interface RecorderData {
  shared: Shared;
  main: Joining;
  facts: ProgramFacts;
  controlFolder?: string;
  portPath?: string;
  /** The log profiler's numbers and switches, by their options' names. */
  settings: Record<string, number>;
  log?: LogPlan;
  /** Snapshots are named after it. */
  heapshotPlace: string;
}

/** Lines and columns count from 1. */
export interface Place {
  name: string;
  file: string;
  line: number;
  column: number;
}

/** The recorder's side. Each also gets the id of the thread that asks. */
export interface Requests {
  /** Takes the last of a worker's data. */
  leave(threadId: number): void;
  /** Ends the log. `signal` is the one that is about to end the process, if any. */
  finish(signal: string): void;
  control(line: string): Answer;
  addCommand(command: CommandHelp): void;
  answerCommand(ticket: number, answer: Answer): void;
  /** The answer comes as a Call with that ticket. */
  triggerHeapshot(ticket: number): void;
  /** The program has switched on V8's debugger for this thread. */
  noteDebugger(): void;
  /** Saves the coverage counts of all threads, and says whether all could be reached. */
  saveCounts(isLast: boolean): boolean;
  addCoverageCommand(argv: string[] | undefined, env: NodeJS.ProcessEnv, answer: string): void;

  notice(text: string, isWarning: boolean): void;
  mark(micros: number, name: string, source: string): void;
  count(micros: number, category: string, name: string, unit: number, value: number): void;
  exception(micros: number, isRejection: boolean, type: string, message: string, innermostFirst: Place[]): void;

  /** `clockMicros` is the time at which the tree's clock read 0. */
  watchCalls(tree: SharedArrayBuffer, clockMicros: number): void;
  defineFunctions(firstId: number, file: string, sourceMapUrl: string, names: string[], places: Uint32Array): void;
  expectMatch(warning: string, isMatched: boolean): void;
}

/** With an `id`, the thread waits for the Reply. */
export interface Request {
  id?: number;
  name: keyof Requests;
  args: unknown[];
}

export interface Reply {
  id: number;
  result?: unknown;
}

/** From the recorder, for a turn of the thread's event loop. */
export type Call =
  | { kind: 'command'; ticket: number; name: string; argument: string }
  | { kind: 'heapshot'; ticket: number; file: string; error: string };

export interface Gauges {
  /** The thread's own, where Node can tell. */
  threadCpuMicros?: number;
  idleMicros: number;
  collections: GCProfilerResult['statistics'];
  heapBytes: Record<string, number>;
  spaceBytes: Record<string, number>;
}

/** These run in an interrupt, between any two steps of the program, so they change nothing that it can see. */
export interface Probe {
  /** Gives the collections since the last call, if that asked for them. */
  read(wantsCollections: boolean, wantsMemory: boolean): Gauges;
  /**
   * Starts a CPU profile that is never read, in place of the last one. While it runs, V8 keeps its map of code
   * between our profiles. False if it cannot be had.
   */
  holdProfiler(): boolean;
  /** The bytes in use, by space. */
  readSpaces(): Record<string, number>;
  stack(): string[];
  writeSnapshot(path: string): void;
  saveCounts(isLast: boolean): void;
  isOpenToDebugger(): boolean;
}
