/** What /proc says of the process to attach to. SIGUSR1 kills most programs, so all is checked before it is sent. */
import fs from 'node:fs';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ownUid } from '../../agent/control/folder';
import { REGISTER_FILE } from '../../native/paths';
import { Failure } from '../../proto/errors';
import { printable } from '../../report/text/terminal';
import { isStopped, readProc } from '../control/agents';

/** `node::Start`. Every Node exports it, or imports it from libnode, whatever the executable is called. */
const NODE_SYMBOL = Buffer.from('\0_ZN4node5StartEiPPc\0');
const SCAN_BYTES = 4 << 20;
/** A Node that has only just started has no handler yet. */
const HANDLER_PATIENCE_MS = 1000;
const RETRY_MS = 25;

function statusField(pid: number, name: string): string[] {
  return new RegExp(`^${name}:\\s+(.*)$`, 'm').exec(readProc(pid, 'status'))?.[1].split(/\s+/) ?? [];
}

export function isAlive(pid: number): boolean {
  return !/^[ZX]$/.test(statusField(pid, 'State')[0] ?? 'X');
}

/** The pid as the process itself knows it. */
export function innerPidOf(pid: number): number {
  return Number(statusField(pid, 'NSpid').at(-1) ?? pid);
}

function hasSymbol(file: string): boolean {
  const fd = fs.openSync(file, 'r');
  try {
    const chunk = Buffer.allocUnsafe(SCAN_BYTES);
    for (let at = 0; ; at += SCAN_BYTES - NODE_SYMBOL.length) {
      const length = fs.readSync(fd, chunk, 0, SCAN_BYTES, at);
      if (chunk.subarray(0, length).includes(NODE_SYMBOL)) return true;
      if (length < SCAN_BYTES) return false;
    }
  } finally {
    fs.closeSync(fd);
  }
}

function checkIsNode(pid: number): void {
  try {
    if (hasSymbol(`/proc/${pid}/exe`)) return;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EACCES') {
      throw new Failure(`process ${pid} may not be examined: it has changed its user, or has capabilities`);
    }
  }
  throw new Failure(`process ${pid} is not Node.js: it runs ${printable(readProc(pid, 'comm').trim())}`);
}

/** Throws unless it is a running Node of this user. */
export function checkTarget(pid: number): void {
  const [group] = statusField(pid, 'Tgid');
  if (group === undefined) throw new Failure(`there is no process ${pid}`);
  if (Number(group) !== pid) throw new Failure(`${pid} is a thread of process ${group}; give that id`);
  if (!isAlive(pid)) throw new Failure(`process ${pid} has ended`);
  const uid = Number(statusField(pid, 'Uid')[1]);
  if (uid !== ownUid()) {
    throw new Failure(
      `process ${pid} belongs to another user; run this as that user: sudo -u '#${uid}' monoprof attach ${pid}`,
    );
  }
  checkIsNode(pid);
  if (isStopped(pid)) throw new Failure(`process ${pid} is stopped (let it go on: kill -CONT ${pid})`);
}

export function hasAgentThread(pid: number): boolean {
  const others = fs.readdirSync(`/proc/${pid}/task`).filter((id) => id !== String(pid));
  return others.some((id) => readProc(pid, `task/${id}/comm`) === 'monoprof\n');
}

/** Throws unless this command can talk to its inspector, and it can load our files. */
export function checkReachable(pid: number): void {
  const [ours, its] = ['self', pid].map((id) => ({
    network: fs.readlinkSync(`/proc/${id}/ns/net`),
    file: fs.statSync(`/proc/${id}/root${REGISTER_FILE}`, { throwIfNoEntry: false })?.ino,
  }));
  if (ours.network !== its.network || ours.file !== its.file) {
    throw new Failure(
      `process ${pid} has another network or other files, as in a container; run monoprof attach in there`,
    );
  }
  const nodeOptions = /(?:^|\0)NODE_OPTIONS=([^\0]*)/.exec(readProc(pid, 'environ'))?.[1];
  if (/--inspect[-_]publish[-_]uid[=\0 ]stderr(?!,)/.test(`${readProc(pid, 'cmdline')} ${nodeOptions}`)) {
    throw new Failure(`process ${pid} keeps the address of its inspector secret (--inspect-publish-uid=stderr)`);
  }
}

export async function awaitSignalHandler(pid: number): Promise<void> {
  const bit = 1n << BigInt(constants.signals.SIGUSR1 - 1);
  for (const deadline = performance.now() + HANDLER_PATIENCE_MS; performance.now() < deadline; await sleep(RETRY_MS)) {
    if (!isAlive(pid)) throw new Failure(`process ${pid} has ended`);
    if (BigInt(`0x${statusField(pid, 'SigCgt')[0] ?? 0}`) & bit) return;
  }
  throw new Failure(
    `process ${pid} does not handle SIGUSR1, which opens the inspector: it runs with --disable-sigusr1 or --permission, or has removed a listener for it`,
  );
}
