/** Gives a run a Node process at its top, where it needs one. */
import { closeSync, openSync, readSync } from 'node:fs';
import { basename } from 'node:path';
import { findCommand } from '../find-command';

function firstLine(path: string): string {
  const head = Buffer.alloc(256);
  const fd = openSync(path, 'r');
  try {
    return head.toString('latin1', 0, readSync(fd, head)).split('\n')[0];
  } finally {
    closeSync(fd);
  }
}

export function underNode(argv: string[]): string[] {
  try {
    const path = findCommand(argv[0]);
    if (!path || path === process.execPath || /^node(js)?$/.test(basename(path))) return argv;
    if (/^#!.*\bnode\b/.test(firstLine(path))) return argv;
  } catch {
    // Running it will say what is wrong with it.
    return argv;
  }
  return [process.execPath, require.resolve('./parent'), ...argv];
}
