/** Calls that take or give file names, which are strings in UnixEncoding, or bytes. */
import * as fs from 'node:fs';
import { permissionBits } from './arguments';
import { call } from './call';
import { getString } from './encoding';
import { cString, system } from './system';

export type Path = string | Uint8Array;

function onPath<Result>(syscall: string, path: Path, attempt: (name: Buffer) => Result): Result {
  const name = cString('path', path);
  return call(syscall, () => attempt(name), name);
}

/** `flags` are those of `fs.open`. The descriptor is close-on-exec. */
export function open(path: Path, flags: string | number = 'r', mode = 0o666): number {
  return onPath('open', path, (name) => fs.openSync(name, flags, permissionBits(mode)));
}

export function stat(path: Path): fs.Stats {
  return onPath('stat', path, (name) => fs.statSync(name));
}

export function lstat(path: Path): fs.Stats {
  return onPath('lstat', path, (name) => fs.lstatSync(name));
}

/** Without "." and "..". */
export function readdir(path: Path): string[] {
  return onPath('scandir', path, (name) => fs.readdirSync(name, 'buffer').map(getString));
}

export function readlink(path: Path): string {
  return onPath('readlink', path, (name) => getString(fs.readlinkSync(name, 'buffer')));
}

export function mkfifo(path: Path, mode = 0o666): void {
  onPath('mkfifo', path, (name) => system().mkfifo(name, permissionBits(mode)));
}
