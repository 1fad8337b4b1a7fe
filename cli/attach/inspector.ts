/** Starts a log in a process through its inspector, which is left as it was found. */
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { requireExpression } from '../../agent/attach/expression';
import type { AttachRequest } from '../../agent/attach/request';
import { Failure, messageOf } from '../../proto/errors';
import { warn } from '../../report/io/output';
import { type Listener, sideListenersOf } from './listeners';
import { awaitSignalHandler, checkReachable, innerPidOf, isAlive } from './target';

const PROBE_MS = 2000;
const CLOSE_MS = 5000;
const RETRY_MS = 20;

/** Without a message, it worked. */
interface Outcome {
  message?: string;
  exitCode?: number;
}

/** Undefined if it is some other server. Only the id is taken from the answer, which so cannot lead elsewhere. */
async function inspectorUrlOf({ address }: Listener): Promise<string | undefined> {
  try {
    const request = get(`http://${address}/json/list`, { agent: false, signal: AbortSignal.timeout(PROBE_MS) });
    const [response] = (await once(
      request.on('error', () => {}),
      'response',
    )) as [IncomingMessage];
    const [{ id, type }] = (await json(response)) as { id: string; type: string }[];
    return type === 'node' && /^[\da-f-]+$/.test(id) ? `ws://${address}/${id}` : undefined;
  } catch {
    return undefined;
  }
}

/** Asks each listener that is not yet in `asked`. */
async function findInspector(pid: number, asked: Set<string>): Promise<string | undefined> {
  if (!isAlive(pid)) throw new Failure(`process ${pid} has ended`);
  const fresh = sideListenersOf(pid).filter(({ inode }) => !asked.has(inode));
  for (const { inode } of fresh) asked.add(inode);
  return (await Promise.all(fresh.map(inspectorUrlOf))).find((url) => url !== undefined);
}

async function openInspector(pid: number, asked: Set<string>, timeoutMs: number): Promise<string> {
  await awaitSignalHandler(pid);
  process.kill(pid, 'SIGUSR1');
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await sleep(RETRY_MS)) {
    const url = await findInspector(pid, asked);
    if (url) return url;
  }
  throw new Failure(
    `process ${pid} has not opened its inspector within ${timeoutMs / 1000} s of SIGUSR1. Its port (9229, or --inspect-port) ` +
      'may be taken, which its stderr would say; or it listens for SIGUSR1 itself; or it is blocked in a native call, ' +
      'and then the inspector opens later and stays open (wait longer with --timeout)',
  );
}

/** The timer closes the inspector if this command is not there to do so. */
function expressionOf(pid: number, request: AttachRequest, closes: boolean): string {
  const entry = requireExpression(require.resolve('../../agent/attach/target'));
  return `(() => {
    try {
      if (process.pid !== ${innerPidOf(pid)}) return { message: 'its inspector is that of another process' };
      if (!process.getBuiltinModule) return { message: 'it runs Node.js ' + process.version + ', which is too old' };
      ${entry}.attach(${JSON.stringify(request)});
      return {};
    } catch (error) {
      return { message: error.message, exitCode: error.exitCode };
    } finally {
      if (${closes}) {
        const { url } = process.getBuiltinModule?.('node:inspector') ?? { url() {} };
        const opened = url();
        setTimeout(() => url() === opened && process._debugEnd(), ${CLOSE_MS}).unref();
      }
    }
  })()`;
}

function evaluate(socket: WebSocket, expression: string): void {
  const params = { expression, returnByValue: true, silent: true };
  socket.send(JSON.stringify({ id: 1, method: 'Runtime.evaluate', params }));
}

async function converse(url: string, expression: string, closes: boolean, timeoutMs: number): Promise<Outcome> {
  const socket = new WebSocket(url, { perMessageDeflate: false }).on('error', () => {});
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    await once(socket, 'open', { signal });
    evaluate(socket, expression);
    const answer = await Promise.race([once(socket, 'message', { signal }), closed.then(() => undefined)]);
    if (!answer) return { message: 'its inspector hung up' };
    if (closes) {
      evaluate(socket, 'process._debugEnd()');
      await once(socket, 'close', { signal: AbortSignal.timeout(CLOSE_MS) }).catch(() =>
        warn('the inspector is still open'),
      );
    }
    return JSON.parse(String(answer[0])).result?.result?.value ?? { message: `its inspector answered ${answer[0]}` };
  } catch (error) {
    const silence = 'its inspector does not answer, as it is blocked in a native call. The log may still start later';
    return { message: signal.aborted ? silence : messageOf(error) };
  } finally {
    socket.terminate();
  }
}

export async function attachByInspector(pid: number, request: AttachRequest, timeoutMs: number): Promise<void> {
  checkReachable(pid);
  const asked = new Set<string>();
  const openUrl = await findInspector(pid, asked);
  const url = openUrl ?? (await openInspector(pid, asked, timeoutMs));
  const closes = openUrl === undefined;
  const outcome = await converse(url, expressionOf(pid, request, closes), closes, timeoutMs);
  if (outcome.message === undefined) return;
  throw Object.assign(new Failure(`process ${pid}: ${outcome.message}`), { exitCode: outcome.exitCode ?? 1 });
}
