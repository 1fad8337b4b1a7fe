import type { Block } from '../log/block';
import { entryOf } from '../model/arrays';
import type { FunctionInfo } from '../model/functions';
import type { BlockContext } from '../model/log-reader';
import type { Measure } from '../model/measure';
import type { Log, Run, Thread } from '../model/run';
import { checkIds } from '../model/segment';
import { ROOT } from '../model/stacks';
import { StackWeights, type WeightedTree } from '../model/weights';
import type { Accumulator, Section, SectionOptions } from '../section';
import { formatBytes, plural } from '../text/numbers';
import type { Frame, Part, Table, View } from '../view';

const MAX_TRACES = 5;

/** They divide an amount among the stacks that lead to a site. */
type Traces = { bytes: number; frames: Frame[]; cut: boolean }[];

export interface Site extends FunctionInfo {
  bytes: number;
  liveBytes: number;
  /** Of objects. */
  count: number;
  traces?: Traces;
  liveTraces?: Traces;
}

/** All amounts are estimates from `samples` allocations. */
export interface AllocData {
  bytes: number;
  liveBytes: number;
  count: number;
  samples: number;
  /** Each heap had a last collection, so `liveBytes` holds no garbage. */
  collectedAtEnd: boolean;
  /** False if the portable engine recorded any of it, whose samples add to `bytes` only. */
  followsObjects: boolean;
  sites: Site[];
}

/** How many objects a sampled allocation stands for. */
export function objectsOf(sizeBytes: number, weightBytes: number): number {
  return Math.round(weightBytes / Math.max(1, sizeBytes));
}

class AllocAccumulator implements Accumulator<AllocData> {
  private readonly hits = new StackWeights();
  private readonly bytes = new StackWeights();
  private readonly counts = new StackWeights();
  /** By allocation id. */
  private readonly live = new Map<Log, Map<number, { stack: number; bytes: number }>>();
  private readonly uncollected = new Set<Thread>();
  private followsObjects = true;

  constructor(
    private readonly run: Run,
    private readonly options: SectionOptions,
  ) {}

  add(block: Block, context: BlockContext): void {
    const live = entryOf(this.live, context.log, () => new Map());
    for (const { thread, timeMicros, id, stack: stackId, sizeBytes, weightBytes } of block.allocations) {
      if (!context.includes(thread, timeMicros)) continue;
      const stack = context.stack(stackId);
      this.hits.add(stack, 1);
      this.bytes.add(stack, weightBytes);
      if (context.log.process?.engine === 'portable') {
        this.followsObjects = false;
        continue;
      }
      this.counts.add(stack, objectsOf(sizeBytes, weightBytes));
      live.set(id, { stack, bytes: weightBytes });
      this.uncollected.add(context.thread(thread));
    }
    for (const { thread, timeMicros, idDelta, isFinal } of block.frees) {
      if (!context.includes(thread, timeMicros)) continue;
      let id = 0;
      for (const delta of idDelta) {
        id += delta;
        live.delete(id);
      }
      if (isFinal) this.uncollected.delete(context.thread(thread));
    }
  }

  measures(): Measure[] {
    const [liveBytes, liveHits] = [new StackWeights(), new StackWeights()];
    for (const ofLog of this.live.values()) {
      for (const { stack, bytes } of ofLog.values()) {
        liveBytes.add(stack, bytes);
        liveHits.add(stack, 1);
      }
    }
    const sampled = (weights: StackWeights, hits: StackWeights): Pick<Measure, 'tree' | 'sampling'> => ({
      tree: weights.tree(this.run),
      sampling: { by: 'chance', hits: hits.tree(this.run) },
    });
    return [
      { name: 'bytes', title: 'Allocated bytes', unit: 'bytes', ...sampled(this.bytes, this.hits) },
      { name: 'live', title: 'Live bytes', unit: 'bytes', ...sampled(liveBytes, liveHits) },
      { name: 'objects', title: 'Allocated objects', unit: 'count', ...sampled(this.counts, this.hits) },
    ];
  }

  finish(): AllocData {
    const { allocSort, traces, maxFrames } = this.options;
    const [allocated, live, counts] = this.measures().map(({ tree }) => tree);
    const [liveOf, countOf] = [live, counts].map(
      (tree) => new Map(tree.functions('self').map(({ id, self }) => [id, self])),
    );
    const tracesOf = (tree: WeightedTree, id: number): Traces =>
      tree.traces(id, 'self', maxFrames, MAX_TRACES).map(({ weight, ...path }) => ({ bytes: weight, ...path }));
    const sites = allocated
      .functions('self')
      .filter(({ self }) => self > 0)
      .map(
        ({ id, self }): Site => ({
          ...this.run.functions.all[id],
          bytes: self,
          liveBytes: liveOf.get(id) ?? 0,
          count: countOf.get(id) ?? 0,
          ...(traces && { traces: tracesOf(allocated, id), liveTraces: tracesOf(live, id) }),
        }),
      );
    return {
      bytes: allocated.total[ROOT],
      liveBytes: live.total[ROOT],
      count: counts.total[ROOT],
      samples: this.hits.tree(this.run).total[ROOT],
      collectedAtEnd: this.uncollected.size === 0,
      followsObjects: this.followsObjects,
      sites: allocSort === 'count' ? sites.sort((a, b) => b.count - a.count) : sites,
    };
  }
}

function allocatedTable({ sites, bytes, followsObjects }: AllocData, { allocSort, traces }: SectionOptions): Table {
  return {
    kind: 'table',
    title: `Who allocates, by ${allocSort}`,
    brief: traces ? 6 : 12,
    columns: [
      { title: 'Allocated', type: 'bytes' },
      { title: '%', type: 'share' },
      { title: 'Objects', type: 'count' },
      { title: 'Live', type: 'bytes' },
      { title: 'Function', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: sites.map((site) => ({
      cells: [
        site.bytes,
        site.bytes / bytes,
        followsObjects ? site.count : null,
        followsObjects ? site.liveBytes : null,
        site.name,
        { file: site.file, line: site.line },
      ],
      traces: site.traces?.map(({ bytes: part, ...path }) => ({ share: part / site.bytes, ...path })),
    })),
  };
}

function liveTable({ sites, liveBytes }: AllocData): Table {
  return {
    kind: 'table',
    title: 'What is still live, by who allocated it',
    brief: 5,
    columns: [
      { title: 'Live', type: 'bytes' },
      { title: '%', type: 'share' },
      { title: 'Function', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: sites
      .filter((site) => site.liveBytes > 0)
      .sort((a, b) => b.liveBytes - a.liveBytes)
      .map((site) => ({
        cells: [site.liveBytes, site.liveBytes / liveBytes, site.name, { file: site.file, line: site.line }],
        traces: site.liveTraces?.map(({ bytes: part, ...path }) => ({ share: part / site.liveBytes, ...path })),
      })),
  };
}

function allocView(data: AllocData, options: SectionOptions): Omit<View, 'heading'> {
  const { bytes, liveBytes, samples, collectedAtEnd } = data;
  const parts: Part[] = [allocatedTable(data, options)];
  if (liveBytes > 0) parts.push(liveTable(data));
  if (liveBytes > 0 && !collectedAtEnd) {
    parts.push({ kind: 'note', text: 'Live bytes include garbage that had not been collected yet.' });
  }
  if (!data.followsObjects) {
    parts.push({ kind: 'note', text: 'The portable engine cannot count objects, or tell which are still live.' });
  }
  const amounts = `about ${formatBytes(bytes)} allocated${data.followsObjects ? `, ${formatBytes(liveBytes)} still live` : ''}`;
  return { summary: `${amounts}: an estimate from ${plural(samples, 'sample')}`, parts };
}

export const alloc: Section<AllocData> = {
  name: 'alloc',
  heading: 'Allocations',
  recording: { options: ['gcalloc'], events: 'sampled allocations', isEmpty: ({ samples }) => samples === 0 },
  check(block, limits) {
    checkIds(
      block.allocations.map(({ stack }) => stack),
      'stack',
      limits,
    );
  },
  start: (run, options) => new AllocAccumulator(run, options),
  view: allocView,
};
