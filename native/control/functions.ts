/** The addon's functions for the command server. agent/control/ is their only caller. */

export type Port =
  { kind: 'tcp'; number: number } | { kind: 'path'; path: string } | { kind: 'descriptor'; fd: number };

export interface ProgramFacts {
  runId: string;
  argv: string[];
  cwd: string;
  nodeVersion: string;
  agentVersion: string;
}

/** An event that `set` can change, or an alias for some. 0 is off. */
export interface EventOption {
  name: string;
  value: number;
  bare: number;
  range?: { least: number; most: number; units?: Record<string, number>; words?: Record<string, number> };
  replaces?: string;
  members?: string[];
}

export interface CommandHelp {
  /** In lower case. */
  name: string;
  /** What `help` shows after the name, as in " OPTIONS". Without it the command takes no argument. */
  argument?: string;
  help: string;
}

export interface ControlFunctions {
  /** Only before `startAgent`, as are the ports. Without a folder, the process has no socket of its own. */
  describeProgram(facts: ProgramFacts, folder: string | undefined): void;
  /** Before each `openLog`. `fixed` names the options that `set` cannot change. */
  describeLog(log: { path?: string; events: EventOption[]; fixed: string[] }): void;
  /** Throws if `openPort` would. */
  checkPort(port: Port): void;
  /** Gives the address, with the number that was chosen for port 0. Empty if the engine serves no such port. */
  openPort(port: Port): string;

  /** Has SIGQUIT dump the stacks, before whatever handles it now. */
  catchQuitSignal(): void;

  /** Use `onCommand` in agent/control/commands.ts. */
  addCommand(command: CommandHelp, handler: (argument: string, ticket: number) => void): void;
  answerCommand(ticket: number, isOk: boolean, text: string, lines: string[]): void;

  /**
   * Calls the listener on this thread, at a turn of its event loop, after each `set`, `enable` and `disable`, and when
   * `duration=` is over. It must not throw. It does not keep the thread alive.
   */
  onSettingsChanged(listener: () => void): void;
  /**
   * An event's value as it is now, and 0 while it is off or nothing is recorded. Go by this rather than by the
   * parsed options, even at the start: there is `start-disabled`, and a worker may start after a `set`.
   */
  eventSetting(name: string): number;
}
