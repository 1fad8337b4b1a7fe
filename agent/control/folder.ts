/** Where agents put their sockets, as PID.sock, and where the tools look for them. */
import { lstatSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf } from '../../proto/errors';
import { readVariable } from '../options/variables';

/** Windows has these in place of sockets. They lie in no folder of ours, and only their owner may write to them. */
export const HAS_NAMED_PIPES = process.platform === 'win32';
const PIPES = '\\\\.\\pipe\\';

export interface Folder {
  path: string;
  uid: number;
}

/** A service, a cron job and a login shell must all find it, so it depends on neither XDG_RUNTIME_DIR nor TMPDIR. */
export function usualControlFolder(uid: number): string {
  return `/tmp/monoprof-${uid}`;
}

/** The folder that MONOPROF_CONTROL_DIR names in its place. */
export function chosenControlFolder(cwd: string): string | undefined {
  const chosen = readVariable('CONTROL_DIR')?.value;
  return chosen ? resolve(cwd, chosen) : undefined;
}

export function ownUid(): number {
  return process.geteuid?.() ?? 0;
}

export function socketIn(folder: string, pid: number): string {
  return HAS_NAMED_PIPES ? `${PIPES}monoprof-${pid}` : join(folder, `${pid}.sock`);
}

/** The processes that have a socket there. */
export function pidsIn(folder: string): number[] {
  const names = HAS_NAMED_PIPES
    ? readdirSync(PIPES)
    : readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isSocket() ? entry.name : []));
  const pattern = HAS_NAMED_PIPES ? /^monoprof-([1-9]\d{0,8})$/ : /^([1-9]\d{0,8})\.sock$/;
  return names.flatMap((name) => pattern.exec(name)?.[1] ?? []).map(Number);
}

/** Whoever else can write to the folder could pose as an agent. */
export function folderProblem({ path, uid }: Folder): string | undefined {
  if (HAS_NAMED_PIPES) return undefined;
  try {
    const status = lstatSync(path);
    if (status.isDirectory() && status.uid === uid && (status.mode & 0o077) === 0) return undefined;
    return `${path} is not a folder of user ${uid} with mode 0700`;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? `${path} does not exist` : messageOf(error);
  }
}
