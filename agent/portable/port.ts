import { accessSync, constants, lstatSync } from 'node:fs';
import { constants as system } from 'node:os';
import { dirname } from 'node:path';
import type { Port } from '../../native/control/functions';

/** macOS's limit, which is the lowest. */
export const MAX_SOCKET_PATH_BYTES = 103;

function refuse(code: 'EEXIST' | 'ENAMETOOLONG'): never {
  throw Object.assign(new Error(code), { errno: -system.errno[code] });
}

/** Throws what listening would. Whether the socket is in use shows only later, and is then a warning. */
export function checkPort(port: Port): void {
  if (port.kind !== 'path' || process.platform === 'win32') return;
  if (Buffer.byteLength(port.path) > MAX_SOCKET_PATH_BYTES) refuse('ENAMETOOLONG');
  accessSync(dirname(port.path), constants.W_OK);
  if (lstatSync(port.path, { throwIfNoEntry: false })?.isSocket() === false) refuse('EEXIST');
}
