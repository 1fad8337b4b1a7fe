/** The events of `readEvents`. Times are milliseconds since the run began, and sizes are bytes. */
import type { FunctionInfo } from '../model/functions';
import type { CounterUnit } from '../model/readings';
import type { Thread } from '../model/run';
import type { Clock, TIERS } from '../model/samples';

/** A function. The same one is the same object throughout a stream, so it can be the key of a Map. */
export type StackFrame = Readonly<FunctionInfo>;

/** Innermost first. Equal stacks are the same array. */
export type Stack = readonly StackFrame[];

export type Tier = (typeof TIERS)[number];

/** As it was last stated: a thread may get its name after its first events. */
export type EventThread = Readonly<Pick<Thread, 'id' | 'name' | 'kind'>>;

interface OfProcess<Type extends string> {
  type: Type;
  /** Null if the blocks that name the process were lost. */
  pid: number | null;
  timeMs: number;
}

interface OfThread<Type extends string> extends OfProcess<Type> {
  thread: EventThread;
}

export interface ProcessEvent extends OfProcess<'process'> {
  parentPid: number;
  argv: string[];
  cwd: string;
  host: string;
  nodeVersion: string;
  startUnixMs: number;
  /** The options of the events that were on at the start. */
  events: string[];
  sampleHz: number;
}

/** A thread began, was renamed or ended. */
export interface ThreadEvent extends OfThread<'thread'> {
  ended: boolean;
  cpuMs: number;
}

export interface SampleEvent extends OfThread<'sample'> {
  clock: Clock;
  /** The time that it stands for, which ends at `timeMs`. */
  weightMs: number;
  stack: Stack;
  tier: Tier;
}

/** What one call path has gained since its last such event. */
export interface CallEvent extends OfThread<'call'> {
  stack: Stack;
  calls: number;
  selfMs: number;
}

export interface GcEvent extends OfThread<'gc'> {
  kind: 'minor' | 'major';
  forced: boolean;
  pauseMs: number;
  usedBeforeBytes: number;
  usedAfterBytes: number;
  committedBeforeBytes: number;
  committedAfterBytes: number;
}

/** What outlived one collection. The amounts are estimates. */
export interface MoveEvent extends OfThread<'move'> {
  kind: 'minor' | 'major';
  examinedBytes: number;
  survivedBytes: number;
  /** Null for a major collection. */
  promotedBytes: number | null;
}

/** One sampled allocation, which stands for `weightBytes` of them. */
export interface AllocationEvent extends OfThread<'allocation'> {
  /** Unique in its process. */
  id: number;
  sizeBytes: number;
  weightBytes: number;
  stack: Stack;
}

/** A collection freed these sampled allocations. */
export interface FreeEvent extends OfThread<'free'> {
  ids: number[];
}

/** A counter's value from now on, or null if it has none. */
export interface CounterEvent extends OfProcess<'counter'> {
  /** Null for a counter of the whole process. */
  thread: EventThread | null;
  category: string;
  name: string;
  unit: CounterUnit;
  value: number | null;
}

/** V8 made a piece of code. Bytecode has the tier `interpreted`. */
export interface CompilationEvent extends OfThread<'compilation'> {
  function: StackFrame;
  tier: Tier;
  sizeBytes: number;
}

/** What is recorded has changed. It states all that holds from then on. */
export interface SwitchEvent extends OfProcess<'switch'> {
  cause: string;
  recording: boolean;
  events: string[];
  sampleHz: number;
}

/** A moment that the program or a custom profiler has named. */
export interface MarkEvent extends OfThread<'mark'> {
  name: string;
  /** The custom profiler's name. Empty for the program. */
  source: string;
}

export interface ModuleEvent extends OfProcess<'module'> {
  /** Null for a shared library. */
  thread: EventThread | null;
  kind: 'script' | 'internal' | 'addon' | 'library';
  file: string;
  hasSourceMap: boolean;
}

/** The agent dropped records so that the program need not wait. */
export interface LossEvent extends OfProcess<'loss'> {
  what: string;
  count: number;
}

/** The agent names something that limits what the log shows. */
export interface NoticeEvent extends OfProcess<'notice'> {
  text: string;
}

/** A fault or an abort is ending the process. */
export interface CrashEvent extends OfThread<'crash'> {
  signal: string;
  cause: string;
  /** Its JavaScript frames have the line that was being executed. */
  stack: Stack;
}

/** The agent has ended the log. */
export interface EndEvent extends OfProcess<'end'> {
  signal: string | null;
  cpuMs: number;
  peakRssBytes: number;
}

/** A log is cut or damaged. These come last. */
export interface DamageEvent {
  type: 'damage';
  text: string;
}

export type LogEvent =
  | ProcessEvent
  | SwitchEvent
  | MarkEvent
  | ThreadEvent
  | SampleEvent
  | CallEvent
  | GcEvent
  | MoveEvent
  | AllocationEvent
  | FreeEvent
  | CounterEvent
  | CompilationEvent
  | ModuleEvent
  | LossEvent
  | NoticeEvent
  | CrashEvent
  | EndEvent
  | DamageEvent;

export type EventType = LogEvent['type'];
export type EventOf<Type extends EventType> = Extract<LogEvent, { type: Type }>;
