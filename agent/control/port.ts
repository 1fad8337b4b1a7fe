/** `port=`: one more place where commands are taken. */
import { dirname, resolve } from 'node:path';
import { getSystemErrorName } from 'node:util';
import type { Port } from '../../native/control/functions';
import { messageOf, UsageError } from '../../proto/errors';
import type { Context } from '../profiler';

const MAX_PORT = 65_535;

function parsePort(given: string, cwd: string): Port {
  if (/^\d+$/.test(given) && Number(given) <= MAX_PORT) return { kind: 'tcp', number: Number(given) };
  if (/^#\d{1,9}$/.test(given)) return { kind: 'descriptor', fd: Number(given.slice(1)) };
  // These were hardly meant as the names of files.
  if (!/^(#|[-+]?[\d.]+$|[^/]*:\d+$)/.test(given)) return { kind: 'path', path: resolve(cwd, given) };
  throw new UsageError(
    `port=${given}: expected a number from 0 to ${MAX_PORT} (always on 127.0.0.1), the path of a socket, or a descriptor as in #3`,
  );
}

function cannotListen(given: string, port: Port, error: unknown): UsageError {
  const isTcp = port.kind === 'tcp';
  const causes: Record<string, string> = {
    EADDRINUSE: isTcp
      ? 'it is in use; choose another, or port=0 for any free one'
      : 'it is in use by a running program',
    EACCES: isTcp ? 'a port below 1024 needs privileges' : 'permission denied',
    ENOENT: `the folder "${dirname(given)}" does not exist`,
    EEXIST: 'a file of that name exists, and is not a socket',
    ENAMETOOLONG: 'the whole path of a socket may have at most 107 bytes',
    EBADF: 'no such descriptor was passed to the program',
    ENOTSOCK: 'it is not a stream socket',
    ENOTCONN: 'the socket is neither listening nor connected',
  };
  const cause = causes[getSystemErrorName((error as { errno: number }).errno)] ?? messageOf(error);
  return new UsageError(`cannot listen on ${isTcp ? `127.0.0.1:${port.number}` : given} (port=${given}): ${cause}`);
}

/** Only one process of a run has the port. The others are reached by their own sockets. */
function usePort(given: string, { run }: Context, use: (port: Port) => void): void {
  const port = parsePort(given, run.cwd);
  if (run.role === 'child') return;
  try {
    use(port);
  } catch (error) {
    if (run.role === 'first') throw cannotListen(given, port, error);
  }
}

export function checkPort(given: string, context: Context): void {
  usePort(given, context, (port) => context.addon.checkPort(port));
}

export function openPort(given: string, context: Context): void {
  usePort(given, context, (port) => {
    const address = context.addon.openPort(port);
    if (address && port.kind === 'tcp' && port.number === 0) context.addon.warn(`listening for commands on ${address}`);
  });
}
