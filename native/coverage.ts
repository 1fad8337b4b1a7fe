/** The addon's functions for the coverage profiler. */
import type { Command } from './command';

export type Converter = Command & { stdout?: number };

export interface CounterSettings {
  folder: string;
  /** The thread's name in the run, and the JSON members that each of its takes has. */
  thread: string;
  members: string;
  startMs: number;
  ownFolder: string;
  /** Of what lies in node_modules, only the packages whose names start like one of these are kept. */
  dependencies: string[];
  /** The process only starts others, so if Node has given it no inspector, it has nothing to count. */
  isSupervisor: boolean;
  /** Started after a fatal signal, when all threads have handed over their counts. It may outlive the process. */
  afterSignal?: Converter;
}

export interface CoverageFunctions {
  /** For the calling thread, whose counts are saved when it ends or a signal ends it. False if V8 is out of reach. */
  startCounting(settings: CounterSettings): boolean;
  /** Saves the last counts of all threads, as the process is about to end. */
  finishCounting(): void;
  /** Keeps V8's debugger on for the calling thread. */
  holdDebugger(): void;
  /** Adds the control command, which saves all threads' counts and runs `command`. Without one it answers ERROR. */
  addCoverageCommand(how: { command?: Command; answer: string }): void;
  /** Whether the command succeeded in time. */
  runToEnd(command: Converter, timeoutMs: number): boolean;
  /** The file appears whole or not at all. */
  writeWhole(path: string, text: string): void;
}
