/** The addon's functions for instrumented code. Lines and columns count from 1. */

type AnyFunction = (...args: never[]) => unknown;

export interface CallFunctions {
  /** Counts a call and starts its time. Returns what `leave` takes, which is -1 past `calldepth`. */
  enter(functionId: number): number;
  /** The same for a call that goes on after a suspension, and so is not counted again. */
  reenter(functionId: number): number;
  leave(token: number): void;
  isTracing(): boolean;
  /** Writes one line. Describing the values runs none of the program's code. */
  trace(threadName: string, depth: number, text: string, values?: ArrayLike<unknown>, count?: number): void;

  /**
   * A function that calls `original` and has no frame of its own in a stack trace. `before` may return other
   * arguments for it, as an array. What `after` makes of the result and the arguments is returned.
   */
  wrapUnseen<Original extends AnyFunction>(original: Original, before?: AnyFunction, after?: AnyFunction): Original;
  /** `adjust` gets the sites of each stack trace of this thread before Node or Error.prepareStackTrace does. */
  adjustCallSites(adjust: (sites: NodeJS.CallSite[]) => NodeJS.CallSite[]): void;

  /** Once in a process, when the agent has started. */
  startClock(): void;
  /** Once on each thread that counts calls. */
  startCallTree(): void;
  /** `places` holds a line and a column for each name. Returns the first of their ids, or 0 if there are too many. */
  defineFunctions(file: string, sourceMapUrl: string, names: string[], places: Uint32Array): number;
  /** Each insertion is a line, a column of the original line and a length. They are in the file's order. */
  noteInsertions(file: string, insertions: Uint32Array): void;
  originalColumn(file: string, line: number, column: number): number;

  /** On stderr and in the log, unless some thread has given the same one. */
  warnOnce(warning: string): void;
  /** The warning is given at exit, unless some thread has passed the same text to `noteMatch`. */
  warnUnlessMatched(warning: string): void;
  noteMatch(warning: string): void;
  /** Switches the recording of calls, the trace or both off, and has SIGUSR2 flip them. */
  startToggledOff(calls: boolean, trace: boolean): void;
  /** Takes SIGUSR2 back after Node has changed its handler, and passes it on to that one. */
  takeToggleSignal(): void;
}

export interface CallsAddon {
  callFunctions(): CallFunctions;
}
