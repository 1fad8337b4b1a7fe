/** The last moments at which JavaScript can act, for what Node's native exit hook cannot do. */
import { constants } from 'node:os';

interface ProcessInternals {
  _exiting: boolean;
  emit(...args: unknown[]): boolean;
  reallyExit(code?: number): void;
  _kill(pid: number, signal: number): number;
}

const internals = process as unknown as ProcessInternals;

/**
 * Calls `finish` after the program's `exit` listeners, also if one throws or exits, and fails the run if it returns
 * false. A listener of our own would run before those that are added later. It may be called twice.
 */
export function afterExitListeners(finish: () => boolean): void {
  const { emit, reallyExit } = internals;
  internals.emit = function (this: unknown, ...args) {
    if (args[0] !== 'exit' || !internals._exiting) return emit.apply(this, args);
    try {
      return emit.apply(this, args);
    } finally {
      if (!finish() && !Number(process.exitCode)) process.exitCode = 1;
    }
  };
  internals.reallyExit = function (this: unknown, code) {
    reallyExit.call(this, finish() ? code : code || 1);
  };
}

/** Calls the listener before the program sends itself a signal that it has no listener for. */
export function beforeOwnSignal(listener: (signal: string) => void): void {
  const { signals } = constants;
  const kill = internals._kill;
  internals._kill = function (this: unknown, pid, signal) {
    const names = Object.keys(signals).filter((name) => signals[name as NodeJS.Signals] === signal);
    const isOwn = Math.abs(pid) === process.pid || Number(pid) === 0;
    if (isOwn && names.length > 0 && names.every((name) => process.listenerCount(name) === 0)) listener(names[0]);
    return kill.call(this, pid, signal);
  };
}
