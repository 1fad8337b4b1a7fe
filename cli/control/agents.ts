/** Finds the agents that run on this machine, by their sockets. */
import fs from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidArgumentError } from 'commander';
import {
  chosenControlFolder,
  type Folder,
  folderProblem,
  HAS_NAMED_PIPES,
  ownUid,
  pidsIn,
  socketIn,
  usualControlFolder,
} from '../../agent/control/folder';
import type { Status } from '../../proto/control';
import { Failure } from '../../proto/errors';
import { processExists } from '../../proto/processes';
import { ControlClient } from './client';

/** The agent thread answers at once, unless the whole process is stopped or starved. */
const STATUS_TIMEOUT_MS = 2000;
/** A program that has only just been started has no socket yet. */
const START_PATIENCE_MS = 1000;
const RETRY_MS = 25;
/** Keeps well below the usual limit on open descriptors. */
const MAX_CONNECTIONS = 128;

/** A process that has a socket. Without `status` it did not answer. */
export interface ListedAgent {
  pid: number;
  uid: number;
  status?: Status;
}

function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException).code;
}

/** Root sees the programs of every user. */
function visibleFolders(): Folder[] {
  const uid = ownUid();
  const chosen = chosenControlFolder(process.cwd());
  if (uid !== 0 || HAS_NAMED_PIPES) return [{ path: chosen ?? usualControlFolder(uid), uid }];
  if (chosen) return [{ path: chosen, uid: fs.lstatSync(chosen, { throwIfNoEntry: false })?.uid ?? uid }];
  const uids = fs.readdirSync(dirname(usualControlFolder(0))).flatMap((name) => /-(\d+)$/.exec(name)?.[1] ?? []);
  return [...new Set([0, ...uids.map(Number)])].map((owner) => ({ path: usualControlFolder(owner), uid: owner }));
}

async function askAgent({ path, uid }: Folder, pid: number): Promise<ListedAgent[]> {
  const socket = socketIn(path, pid);
  let client: ControlClient;
  try {
    client = await ControlClient.connect({ path: socket }, `process ${pid}`);
  } catch (error) {
    // A living process may be between making its socket and listening on it.
    if (codeOf(error) === 'ECONNREFUSED' && !processExists(pid)) fs.rm(socket, () => {});
    return codeOf(error) === 'EAGAIN' ? [{ pid, uid }] : [];
  }
  try {
    return [{ pid, uid, status: await client.status(STATUS_TIMEOUT_MS) }];
  } catch {
    return fs.existsSync(socket) && processExists(pid) ? [{ pid, uid }] : [];
  } finally {
    client.close();
  }
}

/** By pid. The sockets of processes that were killed are removed on the way. */
export async function listAgents(): Promise<ListedAgent[]> {
  const sockets = visibleFolders()
    .filter((folder) => folderProblem(folder) === undefined)
    .flatMap((folder) => pidsIn(folder.path).map((pid) => ({ folder, pid })));
  const agents: ListedAgent[] = [];
  const queue = sockets.values();
  const work = async (): Promise<void> => {
    for (const { folder, pid } of queue) agents.push(...(await askAgent(folder, pid)));
  };
  await Promise.all(Array.from({ length: MAX_CONNECTIONS }, work));
  return agents.sort((a, b) => a.pid - b.pid);
}

/** Empty if it cannot be read. */
export function readProc(pid: number, file: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** In a container, or a service with a /tmp of its own, the folder is another one, and so may the pid be. */
function socketsOf(pid: number): { folder: Folder; ownPid: number }[] {
  const sockets = visibleFolders().map((folder) => ({ folder, ownPid: pid }));
  const status = readProc(pid, 'status');
  const uid = Number(/^Uid:\s+\d+\s+(\d+)/m.exec(status)?.[1]);
  if (Number.isNaN(uid) || chosenControlFolder(process.cwd())) return sockets;
  const folder = { path: `/proc/${pid}/root${usualControlFolder(uid)}`, uid };
  return [...sockets, { folder, ownPid: Number(/^NSpid:.*\s(\d+)$/m.exec(status)?.[1] ?? pid) }];
}

function whyUnreachable(pid: number): string {
  if (!processExists(pid)) return `there is no process ${pid} (list the profiled ones: monoprof ps)`;
  const owner = fs.statSync(`/proc/${pid}`, { throwIfNoEntry: false })?.uid;
  if (ownUid() !== 0 && process.platform === 'linux' && owner !== ownUid())
    return `process ${pid} belongs to another user; run this as that user or root`;
  const [folder] = visibleFolders();
  if (process.platform === 'linux' && !/^\d+ \(.*\) [^Z]/s.test(readProc(pid, 'stat')))
    return `process ${pid} has ended`;
  const problem = fs.existsSync(folder.path) ? folderProblem(folder) : undefined;
  return `process ${pid} has no control socket: ${
    problem ??
    'it runs without monoprof, with --attach=disable, or with another MONOPROF_CONTROL_DIR (see: monoprof ps, monoprof attach)'
  }`;
}

export async function connectToAgent(pid: number): Promise<ControlClient> {
  for (const deadline = performance.now() + START_PATIENCE_MS; ; await sleep(RETRY_MS)) {
    for (const { folder, ownPid } of socketsOf(pid)) {
      if (folderProblem(folder) !== undefined) continue;
      const client = await ControlClient.connect({ path: socketIn(folder.path, ownPid) }, `process ${pid}`).catch(
        () => {},
      );
      if (client) return client;
    }
    if (!processExists(pid) || performance.now() >= deadline) throw new Failure(whyUnreachable(pid));
  }
}

/** A process that is stopped, as by Ctrl-Z, takes connections but does not answer. */
export function isStopped(pid: number): boolean {
  return /^State:\s+T/im.test(readProc(pid, 'status'));
}

export function parsePid(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give the id of a process, as `monoprof ps` lists them.');
}

/** The longest wait that a timer can hold is a little more. */
const MAX_TIMEOUT_SECONDS = 2_000_000;

export function parseTimeoutMs(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_TIMEOUT_SECONDS) return Number(text) * 1000;
  throw new InvalidArgumentError('Give a number of seconds.');
}
