/** `maxsize=`, and the outputs that it cannot work with. native/log/bounded_file.h does the work. */
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import type { LogSettings } from '../../native';
import { UsageError } from '../../proto/errors';
import type { Target } from '../output';

function obstacle(target: Target): string | undefined {
  if (target.kind !== 'file') return 'what has been sent cannot be taken back';
  const status = fs.statSync(target.path, { throwIfNoEntry: false });
  if (!status) return undefined;
  if (!status.isFile() || /^\/(dev\/(std|fd\/)|proc\/)/.test(target.path))
    return 'it is not a regular file with a name';
  const path = fs.realpathSync(target.path);
  if (isMountPoint(path)) return 'it is mounted on its own, and cannot be replaced; mount its folder';
  const folder = dirname(path);
  try {
    fs.accessSync(folder, fs.constants.W_OK);
  } catch {
    return `it is replaced as it fills, and the folder "${folder}" is not writable`;
  }
  return undefined;
}

function isMountPoint(path: string): boolean {
  const mounts = fs.readFileSync('/proc/self/mounts', 'utf8').split('\n');
  return mounts.some((line) => line.split(' ')[1]?.replaceAll('\\040', ' ') === path);
}

export function checkBoundedOutput(target: Target): void {
  const cause = obstacle(target);
  if (cause)
    throw new UsageError(`maxsize cannot drop old parts from ${target.name}: ${cause}. Name a file with output=`);
}

export function boundsOf(target: Target, maxBytes: number): Pick<LogSettings, 'maxBytes' | 'path'> {
  return target.kind === 'file' ? { maxBytes, path: fs.realpathSync(target.path) } : {};
}
