/** A program to start. */
export interface Command {
  argv: string[];
  /** Each "NAME=value". */
  env: string[];
}
