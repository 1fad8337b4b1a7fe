/** Loads the agent into the workers of a program that has no preload, through an inspector session without a port. */
import { Session } from 'node:inspector';
import type { Addon } from '../../native';
import { REGISTER_FILE } from '../../native/paths';
import { messageOf } from '../../proto/errors';
import { requireExpression } from './expression';

/** A worker that is blocked in native code does not answer. */
const PATIENCE_MS = 10_000;

/** One that is still setting itself up must not load anything. Node adds the script to `argv` just before it runs. */
const IS_SET_UP = 'process.argv?.length > 1';

function askWorkers(session: Session, onlineId?: number): void {
  const expression = `${onlineId === undefined ? IS_SET_UP : true} && void ${requireExpression(REGISTER_FILE)}`;
  const message = JSON.stringify({
    id: 1,
    method: 'Runtime.evaluate',
    params: { expression, silent: true },
  });
  const waiting = new Set<string>();
  let isListed = false;
  const leave = (): void => {
    clearTimeout(timer);
    session.disconnect();
  };
  const timer = setTimeout(leave, PATIENCE_MS).unref();
  // Not from within the session's own callback.
  const leaveIfDone = (): unknown => isListed && waiting.size === 0 && setImmediate(leave).unref();
  const forget = ({ params }: { params: { sessionId: string } }): void => {
    if (waiting.delete(params.sessionId)) leaveIfDone();
  };
  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId, workerInfo } }) => {
    if (isListed || (onlineId !== undefined && workerInfo.workerId !== String(onlineId))) return;
    waiting.add(sessionId);
    session.post('NodeWorker.sendMessageToWorker', { sessionId, message }, () => {});
  });
  session.on('NodeWorker.receivedMessageFromWorker', forget).on('NodeWorker.detachedFromWorker', forget);
  session.post('NodeWorker.enable', { waitForDebuggerOnStart: false }, () => {
    isListed = true;
    leaveIfDone();
  });
}

/** All that run, or the one that has just come online. It does nothing to a worker that has the agent. */
export function coverWorkers(addon: Addon, onlineId?: number): void {
  try {
    const session = new Session();
    session.connect();
    askWorkers(session, onlineId);
  } catch (error) {
    addon.notice(`the JavaScript of workers has no names: ${messageOf(error)}`);
  }
}
