import { wrongValue } from './arguments';
import { getString } from './encoding';
import { createError, retryOnInterrupt } from './marshal';
import { system } from './system';

/** Makes a call of the addon's or of Node's, again if it is interrupted. Its error names the path without loss. */
export function call<Result>(syscall: string, attempt: () => Result, path?: Uint8Array): Result {
  try {
    return retryOnInterrupt(attempt);
  } catch (error) {
    const { errno } = error as NodeJS.ErrnoException;
    throw typeof errno === 'number' ? createError(errno, syscall, path && getString(path)) : error;
  }
}

export function refuseEventLoopObject(name: string, fd: number): void {
  if (system().isEventLoopObject(fd)) throw wrongValue(name, fd, "belongs to Node's event loop");
}
