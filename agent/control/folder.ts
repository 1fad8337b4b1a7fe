/** Where agents put their sockets, as PID.sock, and where the tools look for them. */
import { resolve } from 'node:path';
import { readVariable } from '../options/variables';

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
