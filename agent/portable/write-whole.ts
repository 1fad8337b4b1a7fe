import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';

/** The file appears whole or not at all. */
export function writeWhole(path: string, text: string): void {
  const partial = `${path}.${process.pid}-${threadId}.partial`;
  try {
    writeFileSync(partial, text, { mode: 0o600 });
    renameSync(partial, path);
  } finally {
    rmSync(partial, { force: true });
  }
}
