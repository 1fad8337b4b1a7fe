/** The addon's functions for the events that only JavaScript can see. Those that record do so only while their event is on. */
export interface EventFunctions {
  /** While the debugger has paused at the throw, whose stack is taken. */
  recordThrow(type: string, message: string): void;
  /** Says that throws go unseen from now on. */
  recordThrowGap(): void;
  /** Whether the throw at which the debugger has paused is the addon's own. */
  isOwnThrow(): boolean;
  /** Calls the listener if Node holds the present pause for some client. Take it back when the pause ends. */
  whenPauseIsHeld(listener: (() => void) | undefined): void;
  /** Says that a worker has an inspector session with the main thread, for which `hasWorkerSession` is then true. */
  noteWorkerSession(): void;
  hasWorkerSession(): boolean;
  recordFinalizer(callback: (held: unknown) => void, durationMicros: number): void;
  /** Tells the log's reader of something that limits it, once. */
  notice(text: string): void;
}
