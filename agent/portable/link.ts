/** A thread's line to the recorder. */
import { setImmediate } from 'node:timers';
import { BroadcastChannel, type MessagePort, receiveMessageOnPort, threadId } from 'node:worker_threads';
import { type Call, Cell, channelOf, type Joining, type Reply, type Requests, type Shared } from './protocol';

/** The id of the answer to a Joining. */
export const JOINED = 0;
/** Patience is counted in steps, so that the time which an interrupt takes, as for a heapshot, does not use it up. */
const WAIT_STEP_MS = 100;

/** The messages that wait in the channel, without a turn of the event loop. */
export function* waitingIn<Message>(channel: BroadcastChannel): Generator<Message> {
  const next = () => receiveMessageOnPort(channel as unknown as MessagePort);
  for (let received = next(); received; received = next()) yield received.message;
}

/** It keeps no thread alive. */
export function listen<Message>(name: string, listener: (message: Message) => void): BroadcastChannel {
  const channel = new BroadcastChannel(name);
  channel.onmessage = (event) => listener((event as { data: Message }).data);
  return channel.unref();
}

export class Link {
  readonly joining: Joining;
  readonly listeners = new Set<(call: Call) => void>();
  private readonly channel = listen<Call | Reply>(channelOf(threadId), (message) => this.deliver(message));
  private lastId = JOINED;

  constructor(
    readonly shared: Shared,
    name?: string,
  ) {
    this.joining = { threadId, name, bell: new Int32Array(new SharedArrayBuffer(4)) };
  }

  get hasEnded(): boolean {
    return Atomics.load(this.shared.cells, Cell.hasEnded) !== 0;
  }

  tell<Name extends keyof Requests>(name: Name, ...args: Parameters<Requests[Name]>): void {
    if (!this.hasEnded) this.channel.postMessage({ name, args });
  }

  /** Blocks the thread, which still takes the inspector's interrupts. Undefined if no answer comes in time. */
  ask<Name extends keyof Requests>(
    patienceMs: number,
    name: Name,
    ...args: Parameters<Requests[Name]>
  ): ReturnType<Requests[Name]> | undefined {
    if (this.hasEnded) return undefined;
    this.channel.postMessage({ id: ++this.lastId, name, args });
    return this.awaitReply(this.lastId, patienceMs)?.result as ReturnType<Requests[Name]> | undefined;
  }

  awaitReply(id: number, patienceMs: number): Reply | undefined {
    const { bell } = this.joining;
    for (let leftMs = patienceMs; ; leftMs -= WAIT_STEP_MS) {
      const rings = Atomics.load(bell, 0);
      for (const message of waitingIn<Call | Reply>(this.channel)) {
        if ('kind' in message) setImmediate((call) => this.deliver(call), message);
        else if (message.id === id) return message;
      }
      if (leftMs <= 0) return undefined;
      Atomics.wait(bell, 0, rings, WAIT_STEP_MS);
    }
  }

  /** While an answer is awaited on the event loop. */
  keepAlive(isKept: boolean): void {
    if (isKept) this.channel.ref();
    else this.channel.unref();
  }

  private deliver(message: Call | Reply): void {
    if ('kind' in message) for (const listener of this.listeners) listener(message);
  }
}
