/** The public API of custom profilers. docs/custom-profilers.md explains it. */

/** What a custom profiler's module exports as `init`. `args` is the text after the colon of `--profile=NAME:args`. */
export type ProfilerInit = (args: string, api: ProfilerApi) => void | Promise<void>;

export type CounterUnit = 'count' | 'bytes' | 'micros' | 'percent';

export interface Timed {
  /** When it began, in milliseconds since the process started, as `process.uptime() * 1000`. */
  timeMs: number;
}

export interface StackFrame {
  name: string;
  /** A path or a URL. */
  file: string;
  line: number;
  column: number;
}

export interface ProfilerEvents {
  /** A source file was compiled. Node's own are left out. */
  module: Timed & { file: string };
  gc: Timed & { kind: 'minor' | 'major'; pauseMs: number; usedBeforeBytes: number; usedAfterBytes: number };
  /** The event loop was blocked. Only while the log profiler's `stall` event is on. */
  stall: Timed & { durationMs: number };
  /** From the program or from any profiler. */
  mark: Timed & { name: string };
  /** A throw or a rejection, caught or not. The listener runs right there. The stack is innermost first. */
  exception: Timed & { type: string; message: string; isUncaught: boolean; stack: StackFrame[] };
}

export interface ProfilerCommand {
  /** Lower-case letters, digits and hyphens. */
  name: string;
  /** One line for the `help` command. */
  help: string;
  /** What `help` calls the argument. Without this, the command takes none. */
  argument?: string;
  /** Gives the lines before OK. The argument is in lower case. */
  run(argument: string): string[] | undefined | Promise<string[] | undefined>;
}

/** Each thread has its own. Once a function of the profiler has thrown or rejected, none is called again. */
export interface ProfilerApi {
  /** Its name in warnings, the source of its marks and the category of its counters. */
  readonly name: string;
  readonly isMainThread: boolean;
  /** False once it has been switched off. */
  readonly isOn: boolean;
  /** Subscribes to an event of this thread. Returns the function that unsubscribes. */
  on<Name extends keyof ProfilerEvents>(name: Name, listener: (event: ProfilerEvents[Name]) => unknown): () => void;
  mark(name: string): void;
  /** Gives the counter its value from now on. */
  counter(name: string, value: number, unit?: CounterUnit): void;
  addCommand(command: ProfilerCommand): void;
  /** The listener runs when the thread exits, after the last events. It cannot wait for anything. */
  onShutdown(listener: () => unknown): void;
  /** Prints each on a line of stderr. */
  warn(...lines: string[]): void;
  /** For timers and hooks of its own: a function that calls `work`, and on failure switches the profiler off. */
  guard<Args extends unknown[], Result>(work: (...args: Args) => Result): (...args: Args) => Result | undefined;
}
