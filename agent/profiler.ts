/** The contract between the agent and each thing that the options can switch on. */
import type { Addon } from '../native';
import type { LogOptions } from './log/options';
import type { Run } from './run';

export interface Context {
  addon: Addon;
  run: Run;
  /** True on the thread that started the agent, which is the main thread unless only a worker loads it. */
  isFirstThread: boolean;
  /** `monoprof attach` asks for it, so the program is already running, and its terminal is not the user's. */
  isAttached?: boolean;
}

/** Made on every thread from the same options. Making one reads the options and has no other effect. */
export interface Profiler {
  /** Throws a UsageError if `open` would fail, and changes nothing. The launcher calls only this. */
  check?(context: Context): void;
  /** The command that the launcher is to run in place of the user's. */
  wrapCommand?(argv: string[], run: Run): string[];
  /** Once in a process, before the agent thread starts. A UsageError stops the run. */
  open?(context: Context): void;
  /** On each JavaScript thread, once the agent runs there and before the program does. */
  start?(context: Context): void;
  /** Said once, by the process that the user started. */
  readonly warnings?: string[];
  /** What the launcher is to add to NODE_OPTIONS. */
  readonly nodeOptions?: string[];
  /** Asks for all messages of the `profiler` mask. */
  readonly debug?: boolean;
  /** Asks for the calls of these functions to be counted. */
  readonly callspec?: string;
  /** It needs no agent thread. If no profiler does, and no messages are asked for, none is started. */
  readonly standsAlone?: boolean;
  /** The portable engine leaves it out, and tells the user so by this name. */
  readonly needsAddon?: string;
  /** From these the portable engine tells what it cannot record. */
  readonly logOptions?: LogOptions;
}
