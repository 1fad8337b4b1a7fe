/** Loads the agent into the workers of a program that has no preload, through an inspector session without a port. */
import { Session } from 'node:inspector';
import type { Addon } from '../../native';
import { REGISTER_FILE } from '../../native/paths';
import { messageOf } from '../../proto/errors';
import { requireExpression } from './expression';

/** A worker that is blocked in native code does not answer. */
const PATIENCE_MS = 10_000;
const RETRY_MS = 50;

/** A worker that is still setting itself up must not load anything. Node adds its script to `argv` just before that runs. */
const JOIN = JSON.stringify({
  id: 1,
  method: 'Runtime.evaluate',
  params: { expression: `process.argv.length > 1 && Boolean(${requireExpression(REGISTER_FILE)})`, silent: true },
});

function askWorkers(session: Session): void {
  const waiting = new Set<string>();
  let isListed = false;
  const leave = (): void => {
    clearTimeout(timer);
    waiting.clear();
    session.disconnect();
  };
  const timer = setTimeout(leave, PATIENCE_MS).unref();
  // Not from within the session's own callback.
  const leaveIfDone = (): unknown => isListed && waiting.size === 0 && setImmediate(leave).unref();
  const ask = (sessionId: string): void => {
    if (waiting.has(sessionId)) session.post('NodeWorker.sendMessageToWorker', { sessionId, message: JOIN }, () => {});
  };
  const forget = (sessionId: string): unknown => waiting.delete(sessionId) && leaveIfDone();

  session.on('NodeWorker.attachedToWorker', ({ params: { sessionId } }) => {
    if (isListed) return;
    waiting.add(sessionId);
    ask(sessionId);
  });
  session.on('NodeWorker.receivedMessageFromWorker', ({ params: { sessionId, message } }) => {
    if (message.includes('"value":true')) forget(sessionId);
    else setTimeout(ask, RETRY_MS, sessionId).unref();
  });
  session.on('NodeWorker.detachedFromWorker', ({ params }) => forget(params.sessionId));
  session.post('NodeWorker.enable', { waitForDebuggerOnStart: false }, () => {
    isListed = true;
    leaveIfDone();
  });
}

/** It does nothing to a worker that has the agent. */
export function coverWorkers(addon: Addon): void {
  try {
    const session = new Session();
    session.connect();
    askWorkers(session);
  } catch (error) {
    addon.notice(`the JavaScript of workers has no names: ${messageOf(error)}`);
  }
}
