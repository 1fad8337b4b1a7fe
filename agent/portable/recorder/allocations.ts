/** Samples one thread's allocations. V8 can tell all that were made or those that live, and this asks for the former. */
import type { HeapProfiler } from 'node:inspector';
import { monoprof } from '../../../proto/generated/log';
import { nowMicros } from '../protocol';
import type { Called } from './names';
import { momentIn, type Recording } from './recording';
import type { Remote } from './remote';

/** V8 collects the whole heap before it hands the samples over, so that is asked for only now and then. */
const LEAST_INTERVAL_MICROS = 2_000_000;
const INTERVALS_PER_PAUSE = 100;

interface Profile {
  head: HeapProfiler.SamplingHeapProfileNode;
  /** The size is that of all the objects that the sample stands for. */
  samples: { size: number; nodeId: number; ordinal: number }[];
}

let lastId = 0;

function nodesOf(head: Profile['head']): Map<number, Called> {
  const nodes = new Map<number, Called>();
  const pending: [Profile['head'], Called?][] = [[head]];
  for (const [node, caller] of pending) {
    const called = { callFrame: node.callFrame, caller };
    nodes.set(Reflect.get(node, 'id'), called);
    for (const child of node.children) pending.push([child, called]);
  }
  return nodes;
}

export class AllocationSampler {
  private intervalBytes = 0;
  private sinceMicros = 0;
  private dueMicros = 0;

  constructor(
    private readonly recording: Recording,
    private readonly thread: number,
    private readonly remote: Remote,
  ) {}

  isDue(intervalBytes: number, isUrgent: boolean): boolean {
    return intervalBytes !== this.intervalBytes || (intervalBytes !== 0 && (isUrgent || nowMicros() >= this.dueMicros));
  }

  /** Writes the samples so far, and goes on with this interval. */
  async turn(samplingInterval: number): Promise<void> {
    const { remote } = this;
    const wasOn = this.intervalBytes !== 0;
    const span = { thread: this.thread, fromMicros: this.sinceMicros, toMicros: nowMicros() };
    const settings = {
      samplingInterval,
      includeObjectsCollectedByMajorGC: true,
      includeObjectsCollectedByMinorGC: true,
    };
    this.intervalBytes = samplingInterval;
    this.sinceMicros = span.toMicros;
    const [stopped] = await Promise.all([
      wasOn ? remote.post<{ profile: Profile }>('HeapProfiler.stopSampling') : undefined,
      samplingInterval ? remote.post('HeapProfiler.startSampling', settings) : undefined,
    ]);
    const { log, names } = this.recording;
    this.dueMicros = nowMicros() + Math.max(LEAST_INTERVAL_MICROS, INTERVALS_PER_PAUSE * (nowMicros() - span.toMicros));
    if (!stopped) return;
    const nodes = nodesOf(stopped.profile.head);
    const samples = stopped.profile.samples.sort((a, b) => a.ordinal - b.ordinal);
    for (const [index, { size, nodeId }] of samples.entries()) {
      const node = nodes.get(nodeId);
      const frames = node ? names.stackOf(node) : [];
      // As with the addon, what a builtin allocates is its caller's.
      const stack = log.tables.stack(
        frames.slice(0, frames.findLastIndex(({ kind }) => kind !== monoprof.FunctionKind.FUNCTION_BUILTIN) + 1),
      );
      const timeMicros = log.timeOf(momentIn(span, index, samples.length));
      log.add('allocations', {
        thread: this.thread,
        timeMicros,
        stack,
        id: ++lastId,
        sizeBytes: size,
        weightBytes: size,
      });
    }
  }
}
