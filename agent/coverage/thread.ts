/** Counts on one thread, and hands the counts over however the thread ends. */
import { threadId } from 'node:worker_threads';
import type { Addon } from '../../native';
import type { Converter } from '../../native/coverage';
import { BUNDLES_FOLDER } from '../../native/paths';
import type { Plan, Take } from '../../proto/coverage';
import { OWN_PACKAGES } from '../../proto/coverage-filter';
import { Failure } from '../../proto/errors';
import { afterExitListeners, beforeOwnSignal } from '../endings';
import { beforeAnySessionCloses } from '../inspector/closing';

const FATAL_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGKILL', 'SIGTERM'];

/** For the thread that makes the run's result. */
export interface Ending {
  afterSignal: Converter;
  /** Returns false to fail the run. */
  convert(): boolean;
}

function describeThread(): Omit<Take, 'isLast' | 'scripts'> {
  const script = process.argv[1] === undefined ? '' : ` (${process.argv[1]})`;
  return {
    thread: `${process.pid}-${threadId}-${process.hrtime.bigint()}`,
    pid: process.pid,
    label: `${threadId === 0 ? '' : `worker ${threadId} of `}process ${process.pid}${script}`,
    startMs: Date.now(),
    hasRival: Boolean(process.env.NODE_V8_COVERAGE),
  };
}

/** How the names of the installed packages start whose counts may matter. */
function dependenciesOf({ rules, cwd }: Plan): string[] {
  const named = rules.filter((rule) => rule.includes && rule.package !== OWN_PACKAGES);
  const around = cwd.split('/node_modules/').slice(1);
  return [...named.map((rule) => rule.package.split('*')[0]), ...around.map((inner) => inner.split('/')[0])];
}

export function countThread(addon: Addon, folder: string, plan: Plan, isFirstThread: boolean, ending?: Ending): void {
  const taker = describeThread();
  const isCounting = addon.startCounting({
    folder,
    thread: taker.thread,
    members: JSON.stringify(taker).slice(1, -1),
    startMs: taker.startMs,
    ownFolder: BUNDLES_FOLDER,
    dependencies: dependenciesOf(plan),
    isSupervisor: process.execArgv.some((flag) => /^--(test|watch|watch-path(=.*)?)$/.test(flag)),
    afterSignal: ending?.afterSignal,
  });
  if (!isCounting) throw new Failure('coverage needs a Node.js whose inspector is built in and exported');
  beforeAnySessionCloses(addon.holdDebugger);
  // A worker's counts are saved when its environment is cleaned up, which the main thread's may never be.
  if (!isFirstThread) return;

  let hasPassed: boolean | undefined;
  const finish = (): boolean => {
    addon.finishCounting();
    hasPassed ??= ending?.convert() ?? true;
    return hasPassed;
  };
  afterExitListeners(finish);
  // A program that kills itself, as npm does when its script was killed, must not run on while its counts are taken.
  // The kernel spares a container's first process the signals that it does not handle.
  if (threadId === 0 && process.pid !== 1) beforeOwnSignal((signal) => FATAL_SIGNALS.includes(signal) && finish());
}
