import { type Block, checkColumns } from '../log/block';
import { entryOf } from '../model/arrays';
import type { BlockContext } from '../model/log-reader';
import type { Measure } from '../model/measure';
import type { Run } from '../model/run';
import { checkIds } from '../model/segment';
import { ROOT } from '../model/stacks';
import { StackWeights, type WeightedTree } from '../model/weights';
import type { Accumulator, Section, SectionOptions } from '../section';
import type { CallData, CalledFunction } from './call-data';
import { callView } from './call-view';

const MAX_TRACES = 5;
const NANOS_PER_MS = 1e6;

export class CallAccumulator implements Accumulator<CallData> {
  private readonly counts = new StackWeights();
  private readonly nanos = new StackWeights();

  constructor(
    private readonly run: Run,
    private readonly options: SectionOptions,
  ) {}

  add(block: Block, context: BlockContext): void {
    for (const { thread, timeMicros, stack, count, selfNanos } of block.calls) {
      if (!context.includes(thread, timeMicros)) continue;
      for (let i = 0; i < stack.length; i++) {
        const id = context.stack(stack[i]);
        this.counts.add(id, count[i]);
        this.nanos.add(id, selfNanos[i]);
      }
    }
  }

  measures(): Measure[] {
    return [
      { name: 'time', title: 'Time in calls', unit: 'nanoseconds', tree: this.nanos.tree(this.run) },
      { name: 'calls', title: 'Calls', unit: 'count', tree: this.counts.tree(this.run) },
    ];
  }

  /** Calls by callee and then by caller. Unlike a caller's time, recursive calls count. */
  private callersOf(counts: WeightedTree): Map<number, Map<number, number>> {
    const { size, parent, function: functionOf } = this.run.stacks;
    const callers = new Map<number, Map<number, number>>();
    for (let stack = 1; stack < size; stack++) {
      if (counts.self[stack] === 0 || parent[stack] === ROOT) continue;
      const byCaller = entryOf(callers, functionOf[stack], () => new Map<number, number>());
      const caller = functionOf[parent[stack]];
      byCaller.set(caller, (byCaller.get(caller) ?? 0) + counts.self[stack]);
    }
    return callers;
  }

  finish(): CallData {
    const { functions } = this.run;
    const { methodSort, traces, maxFrames } = this.options;
    const [nanos, counts] = this.measures().map(({ tree }) => tree);
    const callers = this.callersOf(counts);
    const byCount = new Map(counts.functions('self').map((weight) => [weight.id, weight]));
    const byTime = new Map(nanos.functions('self').map((weight) => [weight.id, weight]));
    const key = ({ calls: 'calls', self: 'selfMs', total: 'totalMs' } as const)[methodSort];
    const data: CallData = {
      calls: counts.total[ROOT],
      totalMs: nanos.total[ROOT] / NANOS_PER_MS,
      cutCalls: 0,
      functions: [],
    };
    for (const id of new Set([...byTime.keys(), ...byCount.keys()])) {
      const { kind, ...place } = functions.all[id];
      if (kind === 'cut') {
        data.cutCalls = byCount.get(id)?.total ?? 0;
        continue;
      }
      const row: CalledFunction = {
        ...place,
        calls: byCount.get(id)?.self ?? 0,
        selfMs: (byTime.get(id)?.self ?? 0) / NANOS_PER_MS,
        totalMs: (byTime.get(id)?.total ?? 0) / NANOS_PER_MS,
        callers: [...(callers.get(id) ?? [])]
          .sort((a, b) => b[1] - a[1])
          .map(([caller, calls]) => ({ ...functions.frame(caller), calls })),
      };
      if (traces) {
        const [tree, whole] = methodSort === 'calls' ? [counts, row.calls] : [nanos, row[key] * NANOS_PER_MS];
        row.traces = tree
          .traces(id, methodSort === 'total' ? 'total' : 'self', maxFrames, MAX_TRACES)
          .map(({ weight, frames, cut }) => ({ share: weight / whole, frames, cut }));
      }
      data.functions.push(row);
    }
    data.functions.sort((a, b) => b[key] - a[key] || b.totalMs - a.totalMs);
    return data;
  }
}

export const call: Section<CallData> = {
  name: 'call',
  heading: 'Calls',
  recording: { options: ['calls'], events: 'calls', isEmpty: ({ functions }) => functions.length === 0 },
  check(block, limits) {
    for (const { stack, count, selfNanos } of block.calls) {
      checkColumns('call', stack, count, selfNanos);
      checkIds(stack, 'stack', limits);
    }
  },
  start: (run, options) => new CallAccumulator(run, options),
  view: callView,
};
