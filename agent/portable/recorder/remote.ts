/** Inspector sessions with the program's threads. Node delivers their messages in interrupts, so a busy thread answers. */
import type { InspectorNotification, NodeWorker, Runtime } from 'node:inspector';
import Inspector from 'inspector-api';
import { PROBE, type Probe } from '../protocol';

interface Incoming {
  id?: number;
  method?: string;
  result?: unknown;
  error?: { message: string } | null;
}

/** Why a command has no answer. It is no failure of ours. */
export const THREAD_ENDED = new Error('the thread has ended');

/** The name of the outermost frame of a call of the probe. */
export const PROBE_CALLER = '__monoprofProbe';

export class Remote {
  onNotification?: (method: string) => void;
  onEnd?: () => void;
  private readonly waiters = new Map<number, (message: Incoming | undefined) => void>();
  private lastId = 0;
  private hasEnded = false;
  private probeId?: Promise<string | undefined>;

  constructor(private readonly send: (id: number, method: string, params?: object) => void) {}

  post<Result = void>(method: string, params?: object): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.hasEnded) return reject(THREAD_ENDED);
      this.waiters.set(++this.lastId, (message) => {
        if (message && !message.error) resolve(message.result as Result);
        else reject(message ? new Error(`${method}: ${message.error?.message}`) : THREAD_ENDED);
      });
      this.send(this.lastId, method, params);
    });
  }

  async probe<Name extends keyof Probe>(
    name: Name,
    ...args: Parameters<Probe[Name]>
  ): Promise<ReturnType<Probe[Name]>> {
    this.probeId ??= this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `process[Symbol.for('${PROBE}')]`,
    }).then(({ result }) => result.objectId);
    const { result, exceptionDetails } = await this.post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', {
      objectId: await this.probeId,
      functionDeclaration: `function ${PROBE_CALLER}(name, ...args) { return this[name](...args); }`,
      arguments: [name, ...args].map((value) => ({ value })),
      returnByValue: true,
    });
    if (exceptionDetails) throw new Error((result.description ?? exceptionDetails.text).split('\n')[0]);
    return result.value;
  }

  receive(message: Incoming): void {
    const { id = 0, method } = message;
    if (method) this.onNotification?.(method);
    this.waiters.get(id)?.(message);
    this.waiters.delete(id);
  }

  end(): void {
    this.hasEnded = true;
    for (const waiter of this.waiters.values()) waiter(undefined);
    this.waiters.clear();
    this.onEnd?.();
  }
}

/** What arrives does so in an interrupt of this thread too, so it is put off until the running code is done. */
function later<Args extends unknown[]>(work: (...args: Args) => void): (...args: Args) => void {
  return (...args) => void Promise.resolve().then(() => work(...args));
}

export class Remotes {
  private readonly session = new Inspector().getCurrentSession();
  private readonly main: Remote;
  private readonly bySession = new Map<string, { threadId: number; remote: Remote }>();
  private readonly awaited = new Map<number, (remote: Remote) => void>();
  private listsWorkers = false;

  constructor() {
    const { session } = this;
    // inspector-api has connected it to this thread.
    session.disconnect();
    session.connectToMainThread();
    this.main = new Remote((id, method, params) =>
      session.post(
        method,
        params,
        later((error, result) => this.main.receive({ id, error, result })),
      ),
    );
    this.on('Debugger.paused', () => this.main.receive({ method: 'Debugger.paused' }));
    this.on<NodeWorker.AttachedToWorkerEventDataType>('NodeWorker.attachedToWorker', (worker) => this.attach(worker));
    this.on<NodeWorker.ReceivedMessageFromWorkerEventDataType>('NodeWorker.receivedMessageFromWorker', (event) =>
      this.bySession.get(event.sessionId)?.remote.receive(JSON.parse(event.message)),
    );
    this.on<NodeWorker.DetachedFromWorkerEventDataType>('NodeWorker.detachedFromWorker', ({ sessionId }) => {
      this.bySession.get(sessionId)?.remote.end();
      this.bySession.delete(sessionId);
    });
  }

  of(threadId: number): Promise<Remote> {
    if (threadId === 0) return Promise.resolve(this.main);
    if (!this.listsWorkers) this.session.post('NodeWorker.enable', { waitForDebuggerOnStart: false });
    this.listsWorkers = true;
    const known = [...this.bySession.values()].find((worker) => worker.threadId === threadId);
    return new Promise((resolve) => (known ? resolve(known.remote) : this.awaited.set(threadId, resolve)));
  }

  /** Node would otherwise say at exit that it waits for a debugger. */
  close(): void {
    for (const { remote } of [{ remote: this.main }, ...this.bySession.values()]) remote.end();
    this.session.disconnect();
  }

  private on<Params>(notification: string, listener: (params: Params) => void): void {
    this.session.on(
      notification,
      later(({ params }: InspectorNotification<Params>) => listener(params)),
    );
  }

  private attach({ sessionId, workerInfo }: NodeWorker.AttachedToWorkerEventDataType): void {
    const threadId = Number(/^\[worker (\d+)\]/.exec(workerInfo.title)?.[1] ?? workerInfo.workerId);
    const remote = new Remote((id, method, params) =>
      this.session.post('NodeWorker.sendMessageToWorker', {
        sessionId,
        message: JSON.stringify({ id, method, params }),
      }),
    );
    this.bySession.set(sessionId, { threadId, remote });
    this.awaited.get(threadId)?.(remote);
    this.awaited.delete(threadId);
  }
}
