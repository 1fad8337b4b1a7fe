/** Makes the calling thread part of the recording, until it ends. The main thread also starts the recorder. */
import { Session } from 'node:inspector';
import { BroadcastChannel, setEnvironmentData, threadId, Worker } from 'node:worker_threads';
import { Failure } from '../../proto/errors';
import { afterExitListeners, beforeOwnSignal } from '../endings';
import { watchUncaught } from './exceptions';
import { JOINED, Link } from './link';
import { warn } from './messages';
import { Cell, ENGINE, type Probe, type RecorderData, type Shared } from './protocol';

const START_PATIENCE_MS = 30_000;
/** The inspector reaches a worker by way of the main thread, which may be blocked, even on that worker. */
const WORKER_PATIENCE_MS = 2000;
/** The recorder has shorter deadlines for each of its steps. */
const FINISH_PATIENCE_MS = 60_000;
/** Unhandled, these let the process go on. */
const HARMLESS_SIGNAL = /^SIG(CHLD|CONT|STOP|TSTP|TTIN|TTOU|URG|USR1|WINCH|PIPE|XFSZ|INFO)$/;

function spawnRecorder(workerData: RecorderData): void {
  // Node would announce the worker to the program's `worker` listeners, at the next tick.
  const { nextTick } = process;
  process.nextTick = () => {};
  try {
    // With its own options and environment it loads no preload, and with its own streams it leaves the program's alone.
    const options = { workerData, name: 'monoprof', execArgv: [], env: {}, stdout: true, stderr: true };
    const recorder = new Worker(require.resolve('./recorder/main'), { ...options, trackUnmanagedFds: false })
      .on('error', (error) => warn(`recording has stopped: ${error.message}`))
      .on('exit', () => Atomics.store(workerData.shared.cells, Cell.hasEnded, 1));
    recorder.unref();
    // Anything that arrived on these, such as a warning of Node's, would keep the program alive.
    recorder.stdout.destroy();
    recorder.stderr.destroy();
  } finally {
    process.nextTick = nextTick;
  }
}

/** A terminated worker runs nothing more, so its data is taken first. */
function saveBeforeTermination(link: Link): void {
  const { terminate } = Worker.prototype;
  Worker.prototype.terminate = function (this: Worker, ...args) {
    if (this.threadId > 0) link.ask(WORKER_PATIENCE_MS, 'leave', this.threadId);
    return terminate.apply(this, args);
  };
}

/** While the recorder is connected, Node holds each pause that it would else leave at once, so the recorder must end it. */
function watchDebugger(link: Link): void {
  const { post } = Session.prototype;
  Session.prototype.post = function (this: Session, ...args: unknown[]) {
    if (args[0] === 'Debugger.enable') link.tell('noteDebugger');
    return Reflect.apply(post, this, args);
  } as typeof post;
}

function watchThread(link: Link): void {
  watchUncaught(link);
  saveBeforeTermination(link);
  watchDebugger(link);
}

/** `afterwards` runs when the log is whole. */
export function startRecorder(data: Omit<RecorderData, 'main'>, afterwards: () => void): Link {
  const link = new Link(data.shared, 'main');
  spawnRecorder({ ...data, main: link.joining });
  if (!link.awaitReply(JOINED, START_PATIENCE_MS)) throw new Failure("the portable engine's thread did not start");
  setEnvironmentData(ENGINE, data.shared);
  watchThread(link);

  let hasFinished = false;
  const finish = (signal: string): true => {
    if (hasFinished) return true;
    hasFinished = true;
    link.ask(FINISH_PATIENCE_MS, 'finish', signal);
    afterwards();
    return true;
  };
  afterExitListeners(() => finish(''));
  // Before any such signal Node shuts its inspector down, and would say that it waits for a debugger.
  beforeOwnSignal((signal) => {
    const isHarmless = HARMLESS_SIGNAL.test(signal);
    if (isHarmless) link.tell('notice', `recording ends here: the program has sent itself ${signal}`, true);
    finish(isHarmless ? '' : signal);
  });
  return link;
}

/** Without a probe, the thread only sends what it finds. */
export function joinRecorder(shared: Shared, name?: string, probe?: Probe): Link {
  const link = new Link(shared, name);
  if (link.hasEnded) return link;
  const lobby = new BroadcastChannel(ENGINE);
  lobby.postMessage(link.joining);
  lobby.close();
  link.awaitReply(JOINED, START_PATIENCE_MS);
  if (!probe) return link;
  watchThread(link);
  afterExitListeners(() => {
    probe.saveCounts(true);
    link.ask(WORKER_PATIENCE_MS, 'leave', threadId);
    return true;
  });
  return link;
}
