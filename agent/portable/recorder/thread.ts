/** One JavaScript thread of the program, as the recorder sees it. */
import { messageOf } from '../../../proto/errors';
import { monoprof } from '../../../proto/generated/log';
import { type Gauges, nowMicros } from '../protocol';
import { AllocationSampler } from './allocations';
import { isMajor, processCpuMicros, writeCollections, writeThreadCounters } from './gauges';
import type { Recording, Settings } from './recording';
import { type Remote, THREAD_ENDED } from './remote';
import { Sampler } from './sampler';

interface Reading {
  micros: number;
  /** The thread's, or where Node cannot tell that, the process's. */
  cpuMicros: number;
  gauges: Gauges;
  events: Settings;
}

export class Thread {
  /** In the log. The main thread's is the pid. */
  readonly id: number;
  /** Whether major collections are watched for heapshots, and who is told how many there were. */
  majors?: { areWanted(): boolean; happened(count: number): void };
  private readonly startMicros = nowMicros();
  private readonly sampler: Sampler;
  private readonly allocations: AllocationSampler;
  private readonly restate = (): void => this.state();
  private last?: Reading;
  private firstCpuMicros?: number;
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;
  private isLeaving = false;

  constructor(
    private readonly recording: Recording,
    threadId: number,
    readonly name: string,
    readonly remote: Remote,
  ) {
    this.id = process.pid + threadId;
    this.sampler = new Sampler(recording, this.id, remote);
    this.allocations = new AllocationSampler(recording, this.id, remote);
    recording.log.restaters.add(this.restate);
    this.state();
  }

  /** Takes what the thread has gathered, unless it is blocked and has yet to answer. */
  async tick(): Promise<void> {
    const hasWork = Object.keys(this.recording.events).length > 0 || this.majors?.areWanted();
    if (this.queued === 0 && hasWork && nowMicros() >= this.sampler.dueMicros) await this.turn(false);
  }

  /** Takes what the thread has gathered, and has it go on with the present events. */
  turn(isUrgent = true): Promise<void> {
    return this.inOrder(async () => {
      const events = this.isLeaving ? {} : this.recording.events;
      await this.read(events);
      if (!this.allocations.isDue(events.gcalloc ?? 0, isUrgent)) return;
      await this.allocations.turn(events.gcalloc ?? 0);
      await this.read(events, true);
    }).catch((error) => {
      if (error !== THREAD_ENDED) this.recording.notice(`some of ${this.name} was not recorded: ${messageOf(error)}`);
    });
  }

  /** For work that collects the heap, which must not pass for the program's own collections. */
  collecting<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.inOrder(async () => {
      const events = (): Settings => (this.isLeaving ? {} : this.recording.events);
      await this.read(events());
      const result = await work();
      await this.read(events(), true).catch(() => {});
      return result;
    });
  }

  leave(): Promise<void> {
    this.isLeaving = true;
    return this.turn();
  }

  end(): void {
    this.recording.log.restaters.delete(this.restate);
    this.recording.counters.end(this.id);
    this.state(this.recording.log.timeOf());
  }

  state(endMicros?: number): void {
    const { id, name, recording } = this;
    recording.log.add('threads', {
      id,
      name,
      kind: id === process.pid ? monoprof.ThreadKind.THREAD_MAIN : monoprof.ThreadKind.THREAD_WORKER,
      startMicros: id === process.pid ? 0 : recording.log.timeOf(this.startMicros),
      endMicros,
      cpuMicros: (this.last?.gauges.threadCpuMicros ?? 0) - (this.firstCpuMicros ?? 0),
    });
  }

  private inOrder<Result>(work: () => Promise<Result>): Promise<Result> {
    this.queued++;
    const result = this.queue.then(work).finally(() => this.queued--);
    this.queue = result.catch(() => {});
    return result;
  }

  private async read(events: Settings, hasCollected = false): Promise<void> {
    const { recording, last } = this;
    const wantsCollections = Boolean(events.gc || events.gcmove || (this.majors?.areWanted() && !this.isLeaving));
    const batch = await this.sampler.turn(events);
    const gauges = await this.remote
      .probe('read', wantsCollections, Boolean(events.counter || last?.events.counter))
      .catch((error) => {
        // The thread may have no room on its stack. Its samples are still good.
        batch?.write(Infinity);
        throw error;
      });
    const now = { micros: nowMicros(), cpuMicros: gauges.threadCpuMicros ?? processCpuMicros(), gauges, events };
    this.last = now;
    this.firstCpuMicros ??= gauges.threadCpuMicros;
    const span = { thread: this.id, fromMicros: last?.micros ?? now.micros, toMicros: now.micros };
    // V8's signals make libuv lose count of its idle time, so while they come, the samples tell it.
    const idleShare =
      batch?.idleShare ?? (gauges.idleMicros - (last?.gauges.idleMicros ?? 0)) / (span.toMicros - span.fromMicros);
    if (events.counter || last?.events.counter)
      writeThreadCounters(recording, span, gauges, last?.events.counter ? last.gauges : undefined, idleShare);
    if (!last) return;
    if (last.events.counter && !events.counter && !this.isLeaving) recording.counters.end(this.id);
    batch?.write(now.cpuMicros - last.cpuMicros);
    writeCollections(recording, last.events, span, gauges.collections, hasCollected);
    if (!hasCollected && !this.isLeaving) this.majors?.happened(gauges.collections.filter(isMajor).length);
  }
}
