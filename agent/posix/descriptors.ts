/** Calls on descriptors. Close them with `fs.closeSync`, or hand them to a UnixStream. */
import { closeSync, openSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { descriptor, flag, integer, MAX_INT, record } from './arguments';
import { call, refuseEventLoopObject } from './call';
import type { FlagCommand, LockCommand, LockOperation, LockQuery, LockType, SocketType } from './names';
import { constant, system } from './system';

/** The one flag of F_GETFD and F_SETFD. Those of F_GETFL and F_SETFL are in `fs.constants`. */
export const FD_CLOEXEC = 1;

export interface RangeLock {
  type: LockType;
  /** From the start of the file. By default 0. */
  start?: number;
  /** By default 0, which reaches past any end. */
  length?: number;
}

export interface HeldLock extends Required<RangeLock> {
  /** -1 if the lock belongs to an open file, not to a process. */
  pid: number;
}

/** A worker closes at its end what `fs` has opened in it, and warns when `fs` closes anything else. */
function makePair(syscall: string, make: () => [number, number]): [number, number] {
  if (isMainThread) return call(syscall, make);
  const places: number[] = [];
  try {
    return call(syscall, () => {
      while (places.length < 2) places.push(openSync('/', 'r'));
      const [first, second] = make().map((fd, index) => system().moveDescriptor(fd, places[index]));
      return [first, second];
    });
  } catch (error) {
    for (const fd of places) closeSync(fd);
    throw error;
  }
}

/** Both ends are blocking and close-on-exec. */
export function pipe(): [read: number, write: number] {
  return makePair('pipe', system().pipe);
}

/** Two connected Unix sockets, blocking and close-on-exec. */
export function socketpair(type: SocketType = 'SOCK_STREAM'): [number, number] {
  const number = constant('socketType', 'type', type);
  return makePair('socketpair', () => system().socketpair(number));
}

/** Makes `to` a copy of `from` that `execve` keeps open. Gives `to`. */
export function dup2(from: number, to: number): number {
  refuseEventLoopObject('to', descriptor('to', to));
  return call('dup2', () => system().dup2(descriptor('from', from), to));
}

export function fcntl(fd: number, command: FlagCommand, argument?: number): number;
/** Gives a lock that stands in the way of this one, if there is any. */
export function fcntl(fd: number, command: LockQuery, lock: RangeLock): HeldLock | undefined;
/** Throws EAGAIN if the range is taken, unless the command ends in W, which blocks the thread until it is free. */
export function fcntl(fd: number, command: LockCommand, lock: RangeLock): undefined;
export function fcntl(fd: number, command: string, argument?: number | RangeLock): number | HeldLock | undefined {
  descriptor('fd', fd);
  const number = constant('command', 'command', command);
  if (!command.includes('LK')) {
    // A forgotten argument would clear every flag.
    const value = integer('argument', command.startsWith('F_SET') ? argument : (argument ?? 0), 0, MAX_INT);
    return call('fcntl', () => system().fcntl(fd, number, value));
  }
  const { type, start = 0, length = 0 } = record('lock', argument as RangeLock);
  const wanted = [constant('lockType', 'type', type), integer('start', start), integer('length', length)] as const;
  const [heldType, heldStart, heldLength, pid] = call('fcntl', () => system().lockRange(fd, number, ...wanted));
  const { F_RDLCK, F_UNLCK } = system().constants.lockType;
  if (!command.endsWith('GETLK') || heldType === F_UNLCK) return undefined;
  return { type: heldType === F_RDLCK ? 'F_RDLCK' : 'F_WRLCK', start: heldStart, length: heldLength, pid };
}

/** Blocks the thread until it has the lock. With `wait: false` it gives false instead. */
export function flock(fd: number, operation: LockOperation, options: { wait?: boolean } = {}): boolean {
  const wait = flag('wait', record('options', options).wait ?? true);
  const number = constant('lockOperation', 'operation', operation);
  return call('flock', () => system().flock(descriptor('fd', fd), number, wait)) !== undefined;
}
