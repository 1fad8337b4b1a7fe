/** Gives a run a Node process at its top, where it needs one. */
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';

function findCommand(name: string): string | undefined {
  const places = name.includes('/') ? [name] : (process.env.PATH ?? '').split(':').map((folder) => join(folder, name));
  return places.find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}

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
