/** The TCP ports that one process listens on, by the inodes of its sockets. Another's port 9229 is never among them. */
import fs from 'node:fs';
import { readProc } from '../control/agents';

export interface Listener {
  inode: string;
  /** Where to reach it, as in a URL. */
  address: string;
}

const LISTENING = '0A';
/** Node makes these before anything else: for tracing, for V8's timers, and the main thread's. */
const FIRST_LOOPS = 3;

/** By descriptor, ascending. */
function descriptorsOf(pid: number): Map<number, string> {
  const links = new Map<number, string>();
  for (const fd of fs
    .readdirSync(`/proc/${pid}/fd`)
    .map(Number)
    .sort((a, b) => a - b)) {
    try {
      links.set(fd, fs.readlinkSync(`/proc/${pid}/fd/${fd}`));
    } catch {
      // It was closed meanwhile.
    }
  }
  return links;
}

/** The kernel prints an address as 32-bit words, which are little-endian. */
function addressOf(field: string): string {
  const [hex, port] = field.split(':');
  const bytes = Buffer.from(hex, 'hex').swap32();
  const isAny = bytes.every((byte) => byte === 0);
  const [v4, v6] = isAny ? ['127.0.0.1', '::1'] : [bytes.join('.'), bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:')];
  return `${bytes.length === 4 ? v4 : `[${v6}]`}:${Number.parseInt(port, 16)}`;
}

/**
 * Those that may be the inspector, which has an event loop of its own. The servers of the main thread are left out, so
 * that they get no stray request; a worker's cannot be told apart.
 */
export function sideListenersOf(pid: number): Listener[] {
  const descriptors = descriptorsOf(pid);
  const loops = [...descriptors].filter(([, link]) => link === 'anon_inode:[eventpoll]').slice(FIRST_LOOPS);
  const watched = new Set(
    loops.flatMap(([fd]) =>
      Array.from(readProc(pid, `fdinfo/${fd}`).matchAll(/^tfd:\s*(\d+)/gm), (match) =>
        descriptors.get(Number(match[1])),
      ),
    ),
  );
  if (watched.size === 0) return [];
  return ['tcp', 'tcp6']
    .flatMap((table) => readProc(pid, `net/${table}`).split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === LISTENING && watched.has(`socket:[${fields[9]}]`))
    .map((fields) => ({ inode: fields[9], address: addressOf(fields[1]) }));
}
