/** The forms of `output=`, which all profilers share. */
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  openSync,
  realpathSync,
  renameSync,
  statSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Addon, environmentList } from '../native';
import { isFailure, messageOf, UsageError } from '../proto/errors';
import { type Run, unprofiledEnvironment } from './run';

/** `name` is what the user would call it. */
export type Target =
  | { kind: 'file'; name: string; path: string }
  | { kind: 'descriptor'; name: string; fd: number }
  | { kind: 'command'; name: string; command: string };

export interface Output {
  /** Where it really goes, which for a file in use is not where it was asked to. */
  target: Target;
  fd: number;
  /** The command that reads it. */
  readerPid?: number;
}

const { O_CREAT, O_NONBLOCK, O_RDWR, O_WRONLY, W_OK } = constants;

function expand(text: string, run: Run): string {
  return text.replace(/%[pt%]/g, (token) => {
    if (token === '%t') return new Date(run.startMs).toISOString().slice(0, 19).replace(/\D/g, '');
    return token === '%p' ? String(process.pid) : '%';
  });
}

function fileTarget(name: string, run: Run): Target {
  return { kind: 'file', name, path: resolve(run.cwd, name) };
}

/**
 * Where this process writes. A child never shares its parent's output: it adds its pid to a file's name, and in
 * place of a descriptor, or of a command that has no `%p` to tell them apart, it writes `usualName.PID`.
 */
export function resolveOutput(given: string | undefined, usualName: string, run: Run): Target {
  const text = given ?? usualName;
  const isShared = run.role === 'child' && !text.replaceAll('%%', '').includes('%p');
  if (isShared && /^([#|]|\/dev\/(std|fd\/))/.test(text)) return fileTarget(`${usualName}.${process.pid}`, run);
  const rest = expand(text.slice(1), run);
  if (/^[+|#]\s*$/.test(text)) throw new UsageError(`output=${text}: something must follow the "${text[0]}"`);
  if (text.startsWith('|')) return { kind: 'command', name: `the command "${rest}"`, command: rest };
  if (text.startsWith('+')) return fileTarget(`${rest}.${process.pid}`, run);
  if (text.startsWith('#')) {
    if (!/^\d{1,9}$/.test(rest)) throw new UsageError(`output=${text}: expected the number of a descriptor, as in #3`);
    return { kind: 'descriptor', name: `descriptor ${rest}`, fd: Number(rest) };
  }
  const name = expand(text, run);
  return fileTarget(isShared && name !== '/dev/null' ? `${name}.${process.pid}` : name, run);
}

export function cannotWrite(name: string, error: unknown): UsageError {
  if (isFailure(error)) return error;
  const causes: Record<string, string> = {
    ENOENT: `the folder "${dirname(name)}" does not exist`,
    ENOTDIR: `"${dirname(name)}" is not a folder`,
    EISDIR: 'it is a folder',
    EACCES: 'permission denied',
    EROFS: 'the file system is read-only; choose another place with output=',
    ENXIO: 'nothing reads from that pipe',
  };
  return new UsageError(
    `cannot write ${name}: ${causes[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}`,
  );
}

function duplicate(addon: Addon, fd: number): number {
  try {
    return addon.duplicateInherited(fd);
  } catch {
    throw new UsageError(`cannot write descriptor ${fd}: it was not passed open for writing, as with ${fd}>FILE`);
  }
}

/** Fails as `openOutput` would, but changes nothing. */
export function checkOutput(target: Target, addon: Addon): void {
  if (target.kind === 'descriptor') {
    const copy = duplicate(addon, target.fd);
    if (copy !== target.fd) closeSync(copy);
  }
  if (target.kind !== 'file') return;
  try {
    const status = statSync(target.path, { throwIfNoEntry: false });
    if (status?.isDirectory() || target.name.endsWith('/')) throw Object.assign(new Error(), { code: 'EISDIR' });
    accessSync(status ? target.path : dirname(target.path), W_OK);
  } catch (error) {
    throw cannotWrite(target.name, error);
  }
}

/** An empty file of our own at that path, with an earlier one kept as `.old`. Undefined if it is in use. */
function claimFile(path: string, run: Run, addon: Addon, access: number): number | undefined {
  const fd = openSync(path, access | O_CREAT | O_NONBLOCK, 0o600);
  const status = fstatSync(fd);
  if (!status.isFile() || /^\/dev\/(std|fd\/)/.test(path)) return fd;
  // Another process may have moved the file aside between our open and our lock.
  const isOurs = addon.tryLock(fd) && statSync(path, { throwIfNoEntry: false })?.ino === status.ino;
  if (isOurs && status.size === 0) {
    if ((status.mode & 0o077) !== 0 && status.uid === process.geteuid?.()) fchmodSync(fd, 0o600);
    return fd;
  }
  try {
    if (!isOurs || (run.role === 'sibling' && status.mtimeMs >= run.startMs)) return undefined;
    const real = realpathSync.native(path);
    renameSync(real, `${real}.old`);
  } finally {
    closeSync(fd);
  }
  return claimFile(path, run, addon, access);
}

export function openOutput(target: Target, run: Run, addon: Addon, isReadBack = false): Output {
  try {
    if (target.kind === 'descriptor') return { target, fd: duplicate(addon, target.fd) };
    if (target.kind === 'command') {
      // systemd sends SIGTERM to a whole service. The shell must last as long as the command, which is known by it.
      const argv = ['/bin/sh', '-c', `trap : TERM; ${target.command}`];
      const { fd, pid } = addon.pipeTo({ argv, env: environmentList(unprofiledEnvironment()) });
      return { target, fd, readerPid: pid };
    }
    const fd = claimFile(target.path, run, addon, isReadBack ? O_RDWR : O_WRONLY);
    return fd === undefined
      ? openOutput(fileTarget(`${target.name}.${process.pid}`, run), run, addon, isReadBack)
      : { target, fd };
  } catch (error) {
    throw cannotWrite(target.name, error);
  }
}
