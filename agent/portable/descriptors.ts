/** What the addon asks the kernel about descriptors, as far as Node can tell it. */
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import { processExists } from '../../proto/processes';
import { ownUid } from '../control/folder';

const FIRST_EXTRA = 3;
const MAX_INHERITED = 255;

function statusOf(fd: number): fs.Stats | undefined {
  try {
    return fs.fstatSync(fd);
  } catch {
    return undefined;
  }
}

/** Those beyond stdio. Before a program runs, Node has opened only event queues and pipes of which it holds both ends. */
export function inheritedDescriptors(): number[] {
  const open = Array.from({ length: MAX_INHERITED - FIRST_EXTRA + 1 }, (_, index) => FIRST_EXTRA + index).flatMap(
    (fd) => {
      const status = statusOf(fd);
      return status ? [{ fd, status }] : [];
    },
  );
  // Only Linux gives both ends of a pipe one inode, so elsewhere no pipe can be told from Node's.
  const isForeignPipe = (pipe: fs.Stats): boolean =>
    process.platform === 'linux' && open.filter(({ status }) => status.ino === pipe.ino).length === 1;
  return open
    .filter(({ fd, status }) =>
      status.isFIFO() ? isForeignPipe(status) : status.isFile() || status.isSocket() || isatty(fd),
    )
    .map(({ fd }) => fd);
}

/** Node cannot copy a descriptor, so this gives the same one. */
export function writableInherited(fd: number): number {
  if (fd >= FIRST_EXTRA && !inheritedDescriptors().includes(fd)) throw new Error('it was not inherited');
  fs.writeSync(fd, Buffer.alloc(0));
  return fd;
}

const heldLocks: string[] = [];

/** Node has no `flock`, so a file in the temporary folder names the holder. A dead process holds nothing. */
export function tryLock(fd: number): boolean {
  const { dev, ino } = fs.fstatSync(fd, { bigint: true });
  const path = join(tmpdir(), `monoprof-${ownUid()}-${dev}-${ino}.lock`);
  for (let isRetry = false; ; isRetry = true) {
    try {
      fs.writeFileSync(path, String(process.pid), { flag: 'wx', mode: 0o600 });
      heldLocks.push(path);
      return true;
    } catch (error) {
      // Without a temporary folder, there is no lock to respect either.
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') return true;
      if (isRetry || !removeIfStale(path)) return false;
    }
  }
}

function removeIfStale(lock: string): boolean {
  try {
    const holder = Number(fs.readFileSync(lock, 'latin1'));
    // An empty one is being written. In a container, an earlier run may have had our pid.
    if (holder === 0 || (holder !== process.pid && processExists(holder))) return false;
    fs.unlinkSync(lock);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT';
  }
}

export function releaseLocks(): void {
  for (const path of heldLocks.splice(0)) fs.rmSync(path, { force: true });
}
