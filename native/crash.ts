/** The addon's functions behind MONO_DEBUG. */
export interface CrashFunctions {
  /** Prints the lines on stderr, and stops the whole process until SIGCONT. */
  suspend(lines: string[]): void;
  /** Has SIGINT print a stack before it does what it did. Call it again when its listeners have changed. */
  catchInterruptSignal(): void;
}
