/** The side of `monoprof attach` that runs in the program. The environment stays as it is, so children are left alone. */
import { lstatSync, readFileSync, rmSync } from 'node:fs';
import { type Addon, loadAddon } from '../../native';
import { version } from '../../package.json';
import { parseStatus, type Status } from '../../proto/control';
import { Failure } from '../../proto/errors';
import { ownUid } from '../control/folder';
import { controlProfiler } from '../control/profiler';
import { profilerOf } from '../log/profiler';
import type { Context } from '../profiler';
import { newRun } from '../run';
import { markThread, startProfilers } from '../start';
import { type AttachRequest, requestFileOf } from './request';
import { coverWorkers } from './workers';

/** A worker needs no more than this: it follows the addon's settings. */
const WORDS_FOR_WORKERS = ['--profile=log'];

function statusOf(addon: Addon): Status {
  return parseStatus(addon.libraryFunctions().control('status').lines);
}

function hasLog(addon: Addon): boolean {
  return ['recording', 'disabled'].includes(statusOf(addon).state);
}

function startLog(addon: Addon, request: AttachRequest): void {
  if (request.version !== version) {
    throw new Failure(`it has the agent of monoprof ${version}; attach with that version, not ${request.version}`);
  }
  const context: Context = { addon, run: { ...newRun(), cwd: request.cwd }, isFirstThread: true, isAttached: true };
  const log = profilerOf(request.options, request.optionsText);
  if (addon.runningAgent() === undefined) {
    startProfilers(context, WORDS_FOR_WORKERS, [controlProfiler(true, request.controlFolder), log]);
    markThread();
    process.on('worker', (worker) => worker.once('online', () => hasLog(addon) && coverWorkers(addon)));
  } else {
    if (hasLog(addon)) throw new Failure('it is recording already');
    const isFirstLog = statusOf(addon).state === 'no-log';
    log.check?.(context);
    log.open?.(context);
    if (isFirstLog) log.start?.(context);
  }
  coverWorkers(addon);
}

/** The inspector calls this. */
export function attach(request: AttachRequest): void {
  startLog(loadAddon(), request);
}

/** The `attach` command. */
export function attachByCommand(addon: Addon, socket: string): void {
  const file = requestFileOf(socket);
  const status = lstatSync(file, { throwIfNoEntry: false });
  if (!status?.isFile() || status.uid !== ownUid()) {
    throw new Failure(`no request is waiting; run: monoprof attach ${process.pid}`);
  }
  const text = readFileSync(file, 'utf8');
  rmSync(file);
  startLog(addon, JSON.parse(text));
}
