import { type Block, checkColumns } from '../log/block';
import { entryOf } from '../model/arrays';
import { CATEGORIES, categorise, runtimeEntries } from '../model/categories';
import type { BlockContext } from '../model/log-reader';
import type { Measure } from '../model/measure';
import type { Run } from '../model/run';
import { CLOCKS, eachSample, TIERS } from '../model/samples';
import { checkIds } from '../model/segment';
import { ROOT } from '../model/stacks';
import { sampleHzOf } from '../model/switches';
import { Timeline } from '../model/timeline';
import { StackWeights, type WeightedTree } from '../model/weights';
import type { Accumulator, Section, SectionOptions } from '../section';
import type { SampleData, SampledFunction } from './sample-data';
import { sampledOrder, sampleView } from './sample-view';

const MAX_TRACES = 5;

/** The samples of one clock, in microseconds. */
class ClockTotals {
  hits = 0;
  readonly weights = new StackWeights();
  readonly counts = new StackWeights();
  readonly byTier = new Float64Array(TIERS.length);
  readonly timeline: Timeline;

  constructor(run: Run) {
    this.timeline = new Timeline(run, 'busy');
  }
}

function largestFirst<Name>(names: readonly Name[], micros: Float64Array): { name: Name; ms: number }[] {
  const rows = names.map((name, i) => ({ name, ms: micros[i] / 1000 }));
  return rows.filter(({ ms }) => ms > 0).sort((a, b) => b.ms - a.ms);
}

function categoriesOf(run: Run, tree: WeightedTree): SampleData['categories'] {
  const micros = new Float64Array(CATEGORIES.length);
  categorise(run).forEach((category, stack) => {
    micros[category] += tree.self[stack];
  });
  return largestFirst(CATEGORIES, micros);
}

function runtimeCallsOf(run: Run, tree: WeightedTree): SampleData['runtimeCalls'] {
  const { functions, stacks } = run;
  const calls = new Map<number, { caller: number; callee: number; micros: number }>();
  runtimeEntries(run).forEach((entry, stack) => {
    if (entry === ROOT || tree.self[stack] === 0) return;
    const caller = stacks.function[stacks.parent[entry]];
    const callee = stacks.function[entry];
    entryOf(calls, caller * functions.all.length + callee, () => ({ caller, callee, micros: 0 })).micros +=
      tree.self[stack];
  });
  return [...calls.values()]
    .sort((a, b) => b.micros - a.micros)
    .map(({ caller, callee, micros }) => ({
      ...functions.frame(caller),
      callee: functions.all[callee].name,
      totalMs: micros / 1000,
    }));
}

function functionsOf({ functions }: Run, tree: WeightedTree, options: SectionOptions): SampledFunction[] {
  const by = sampledOrder(options);
  return tree.functions(by).map(({ id, self, total }) => {
    const row: SampledFunction = { ...functions.all[id], selfMs: self / 1000, totalMs: total / 1000 };
    if (options.traces) {
      row.callers = tree
        .callers(id)
        .map(([caller, micros]) => ({ ...functions.frame(caller), totalMs: micros / 1000 }));
      row.traces = tree
        .traces(id, by, options.maxFrames, MAX_TRACES)
        .map(({ weight, frames, cut }) => ({ ms: weight / 1000, frames, cut }));
    }
    return row;
  });
}

export class SampleAccumulator implements Accumulator<SampleData> {
  private readonly clocks: ClockTotals[];

  constructor(
    private readonly run: Run,
    private readonly options: SectionOptions,
  ) {
    this.clocks = CLOCKS.map(() => new ClockTotals(run));
  }

  add(block: Block, context: BlockContext): void {
    const { functions, stacks } = this.run;
    eachSample(block, context, (_thread, clock) => {
      const totals = this.clocks[CLOCKS.indexOf(clock)];
      const mayIdle = clock === 'wall';
      return (micros, weight, stack, tier) => {
        totals.hits++;
        totals.weights.add(stack, weight);
        totals.counts.add(stack, 1);
        totals.byTier[tier] += weight;
        if (!mayIdle || functions.all[stacks.function[stack]].kind !== 'idle')
          totals.timeline.addSpan(micros - weight, micros);
      };
    });
  }

  /** The clock with the most samples, and their microseconds by stack. */
  profile(): { clock: number; tree: WeightedTree } {
    const clock = this.clocks[1].hits > this.clocks[0].hits ? 1 : 0;
    return { clock, tree: this.clocks[clock].weights.tree(this.run) };
  }

  measures(): Measure[] {
    const { clock, tree } = this.profile();
    const hits = this.clocks[clock].counts.tree(this.run);
    const sampling = { by: 'timer', hits } as const;
    return [
      { name: 'time', title: CLOCKS[clock] === 'cpu' ? 'CPU time' : 'Wall time', unit: 'microseconds', tree, sampling },
      { name: 'samples', title: 'Samples', unit: 'count', tree: hits, sampling },
    ];
  }

  finish(): SampleData {
    const { run } = this;
    const { clock, tree } = this.profile();
    const { hits, byTier, timeline } = this.clocks[clock];
    return {
      hits,
      totalMs: tree.total[ROOT] / 1000,
      clock: CLOCKS[clock],
      hz: sampleHzOf(run.logs[0]),
      otherClockHits: this.clocks[1 - clock].hits,
      categories: categoriesOf(run, tree),
      tiers: largestFirst(TIERS, byTier).filter(({ name }) => name !== 'none'),
      functions: functionsOf(run, tree, this.options),
      runtimeCalls: runtimeCallsOf(run, tree),
      timeline: timeline.data(),
    };
  }
}

export const sample: Section<SampleData> = {
  name: 'sample',
  heading: 'Where the time went',
  recording: { options: ['sample', 'sample-real'], events: 'samples', isEmpty: ({ hits }) => hits === 0 },
  check(block, limits) {
    for (const { timeDeltaMicros, weightMicros, stack, tier } of block.samples) {
      checkColumns('sample', timeDeltaMicros, weightMicros, stack, tier);
      checkIds(stack, 'stack', limits);
    }
  },
  start: (run, options) => new SampleAccumulator(run, options),
  view: sampleView,
};
