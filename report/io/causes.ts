import { getSystemErrorMap } from 'node:util';
import { messageOf } from '../../proto/errors';

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** Why a file operation failed, without the code, system call and path that Node's messages repeat. */
export function causeOf(error: unknown): string {
  if (codeOf(error) === 'EISDIR') return 'it is a folder';
  const errno = (error as NodeJS.ErrnoException | undefined)?.errno;
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || messageOf(error);
}
