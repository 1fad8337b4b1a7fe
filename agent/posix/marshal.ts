/** Errors of system calls. An errno is a name such as 'ENOENT', or its number with either sign. */
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { integer, MAX_INT, wrongType, wrongValue } from './arguments';
import { system } from './system';

export interface SystemError extends Error {
  code: string;
  /** Negative, as in Node's own errors. */
  errno: number;
  syscall: string;
  path?: string;
}

function numberOf(errno: number | string): number {
  if (typeof errno !== 'string') return Math.abs(integer('errno', errno, -MAX_INT, MAX_INT));
  if (Object.hasOwn(constants.errno, errno)) return constants.errno[errno as keyof typeof constants.errno];
  const found = [...getSystemErrorMap()].find(([, [name]]) => name === errno);
  if (!found) throw wrongValue('errno', errno, 'is not the name of an error');
  return -found[0];
}

/** As in 'ENOENT', or 'UNKNOWN'. */
export function getErrorName(errno: number | string): string {
  const number = numberOf(errno);
  const name = getSystemErrorMap().get(-number)?.[0];
  return name ?? Object.entries(constants.errno).find(([, value]) => value === number)?.[0] ?? 'UNKNOWN';
}

/** In Node's words where it has any, and otherwise in the C library's. */
export function getErrorDescription(errno: number | string): string {
  const number = numberOf(errno);
  const known = getSystemErrorMap().get(-number)?.[1];
  if (known) return known;
  try {
    const text = system().strerror(number).toString();
    return text.replace(/^[A-Z](?=[a-z])/, (initial) => initial.toLowerCase());
  } catch {
    return `unknown error ${number}`;
  }
}

export function createError(errno: number | string, syscall: string, path?: string): SystemError {
  if (typeof syscall !== 'string') throw wrongType('syscall', 'a string', syscall);
  if (path !== undefined && typeof path !== 'string') throw wrongType('path', 'a string', path);
  const code = getErrorName(errno);
  const error = new Error(
    `${code}: ${getErrorDescription(errno)}, ${syscall}${path === undefined ? '' : ` '${path}'`}`,
  );
  Error.captureStackTrace(error, createError);
  return Object.assign(error, { errno: -numberOf(errno), code, syscall }, path === undefined ? {} : { path });
}

/** Whether a signal interrupted the call that threw this. */
export function shouldRetrySyscall(error: unknown): boolean {
  return (error as Partial<SystemError> | null | undefined)?.code === 'EINTR';
}

/** Calls `attempt` again for as long as it throws, or its promise rejects, with EINTR. */
export function retryOnInterrupt<Result>(attempt: () => Result): Result {
  if (typeof attempt !== 'function') throw wrongType('attempt', 'a function', attempt);
  for (;;) {
    try {
      const result = attempt();
      if (!(result instanceof Promise)) return result;
      return result.catch((error) =>
        shouldRetrySyscall(error) ? retryOnInterrupt(attempt) : Promise.reject(error),
      ) as Result;
    } catch (error) {
      if (!shouldRetrySyscall(error)) throw error;
    }
  }
}
