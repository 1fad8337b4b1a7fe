/**
 * Failures that are explained to the user instead of shown with a stack. They are told apart by `exitCode`,
 * not by `instanceof`, because every lazily loaded bundle has its own copy of these classes.
 */

/** The work could not be done. The message names the object, the cause and, if there is one, the fix. */
export class Failure extends Error {
  readonly exitCode: number = 1;
}

/** The call itself was wrong: an option, an argument, an output that cannot be written. */
export class UsageError extends Failure {
  override readonly exitCode: number = 2;
}

export function isFailure(error: unknown): error is Failure {
  return error instanceof Error && typeof (error as Failure).exitCode === 'number';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
