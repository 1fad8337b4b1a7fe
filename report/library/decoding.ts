/** What every decoder of events shares. */
import { entryOf } from '../model/arrays';
import type { BlockContext, Collector } from '../model/log-reader';
import { pidOf, type Run, type Thread } from '../model/run';
import type { EventThread, LogEvent, Stack } from './event-types';

/** Turns one field of a block into events. `finish` gives those that it held back. */
export interface Decoder extends Collector {
  finish?(): void;
}

export class Decoding {
  private readonly stacks = new Map<number, Stack>();
  private readonly threads = new Map<Thread, EventThread>();

  constructor(
    readonly run: Run,
    readonly emit: (event: LogEvent) => void,
  ) {}

  /** Of an id in `run.stacks`. */
  stack(id: number): Stack {
    const { stacks, functions } = this.run;
    return entryOf(this.stacks, id, () => stacks.functionsOf(id).map((frame) => functions.all[frame]));
  }

  thread(thread: Thread): EventThread {
    const { id, name, kind } = thread;
    const known = this.threads.get(thread);
    if (known?.name === name && known.kind === kind) return known;
    const stated = { id, name, kind };
    this.threads.set(thread, stated);
    return stated;
  }

  ofProcess(context: BlockContext, logMicros: number): { pid: number | null; timeMs: number } {
    return { pid: pidOf(context.log), timeMs: context.time(logMicros) / 1000 };
  }

  ofThread(thread: Thread, micros: number): { pid: number | null; timeMs: number; thread: EventThread } {
    return { pid: pidOf(thread.log), timeMs: micros / 1000, thread: this.thread(thread) };
  }

  /** The common fields of a thread's record, or nothing if the filters leave it out. */
  kept(context: BlockContext, threadId: number, logMicros: number): ReturnType<Decoding['ofThread']> | undefined {
    if (!context.includes(threadId, logMicros)) return undefined;
    return this.ofThread(context.thread(threadId), context.time(logMicros));
  }
}
