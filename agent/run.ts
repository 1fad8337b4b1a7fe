/** A run is a profiled program and all the Node processes below it. Its members know it by the environment. */
import { REGISTER_FILE } from '../native/paths';
import { quoteWord } from './options/quoting';

export interface Run {
  id: string;
  startMs: number;
  /** Relative outputs are relative to this, so that a child in another folder writes beside its parent. */
  cwd: string;
  /**
   * `first`: the process that the user started. `child`: one with a profiled ancestor. `sibling`: neither, as
   * under `monoprof -- sh script`, where the earliest takes the first one's place.
   */
  role: 'first' | 'sibling' | 'child';
}

const RUN_VARIABLE = 'MONOPROF_RUN';
/** Stands in the variable in place of the launcher's pid once an agent has started. */
const STARTED = 0;

export function newRun(): Run {
  const startMs = Date.now();
  // Math.random would disturb a program that has seeded it.
  const id = [startMs, process.pid, process.hrtime()[1]].map((part) => part.toString(36)).join('-');
  return { id, startMs, cwd: process.cwd(), role: 'first' };
}

export function currentRun(): Run {
  const inherited = process.env[RUN_VARIABLE];
  const match = inherited && /^(-?\d+):(\d+):([\w-]+):(.*)$/s.exec(inherited);
  if (!match) return newRun();
  const launcher = Number(match[1]);
  const isFirst = launcher === process.pid || (launcher < 0 && -launcher === process.ppid);
  const role = launcher === STARTED ? 'child' : isFirst ? 'first' : 'sibling';
  return { id: match[3], startMs: Number(match[2]), cwd: match[4], role };
}

const PRELOAD = `--require ${quoteWord(REGISTER_FILE)}`;

/** Makes every Node process and worker that starts with this environment load the agent, as part of the run. */
export function passOn(run: Run, env: NodeJS.ProcessEnv, launcherPid: number = STARTED): void {
  env[RUN_VARIABLE] = `${launcherPid}:${run.startMs}:${run.id}:${run.cwd}`;
  const nodeOptions = env.NODE_OPTIONS ?? '';
  if (!nodeOptions.includes(PRELOAD)) env.NODE_OPTIONS = `${PRELOAD} ${nodeOptions}`.trimEnd();
}

/** For a launcher that has passed the run on but stays as the parent. A negative pid makes its child the first. */
export function passToChild(env: NodeJS.ProcessEnv): void {
  env[RUN_VARIABLE] = `-${env[RUN_VARIABLE]}`;
}

/** The environment for our own helpers, such as the command of `output=|CMD`. They are not profiled. */
export function unprofiledEnvironment(): NodeJS.ProcessEnv {
  const nodeOptions = process.env.NODE_OPTIONS?.replace(PRELOAD, '').trim() || undefined;
  return {
    ...process.env,
    NODE_OPTIONS: nodeOptions,
    MONOPROF_ENV_OPTIONS: '--profile=none',
    MONOPROF_TRACE: '',
    MONOPROF_DEBUG: '',
    [RUN_VARIABLE]: undefined,
  };
}
