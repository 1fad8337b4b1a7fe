/** The stacks of one stretch of one log, in tables of its own, so that nothing older has to be kept. */
import type { Pprof } from '../export/pprof';
import { entryOf } from '../model/arrays';
import { type FunctionInfo, FunctionTable } from '../model/functions';
import type { Clock } from '../model/samples';
import { ROOT, StackTree } from '../model/stacks';
import { StackWeights, type Tables } from '../model/weights';
import { formatPlace } from '../text/paths';

/** A sampled allocation. */
export interface Allocated {
  /** Those that `stack` is an id of. */
  tables: Tables;
  stack: number;
  bytes: number;
  objects: number;
}

/** All of a profile but its time. */
export type Content = Omit<Pprof, 'startUnixMicros' | 'durationMicros'>;

/** Pyroscope tells frames apart by name alone, and would merge all of these. */
const NAMELESS = new Set(['(anonymous)', '(top level)']);

export class Window {
  private readonly tables: Tables = { functions: new FunctionTable(), stacks: new StackTree() };
  /** Our stack ids by those of other tables. */
  private readonly copies = new WeakMap<StackTree, Map<number, number>>();
  private readonly clocks = new Map<Clock, { hz: number; hits: StackWeights; micros: StackWeights }>();
  private readonly allocatedBytes = new StackWeights();
  private readonly allocatedObjects = new StackWeights();
  hasAllocations = false;

  constructor(
    /** It counts the windows from the start of the log. */
    readonly index: number,
    private readonly cwd: string,
  ) {}

  addSample(clock: Clock, hz: number, from: Tables, stack: number, weightMicros: number): void {
    const totals = entryOf(this.clocks, clock, () => ({ hz, hits: new StackWeights(), micros: new StackWeights() }));
    const own = this.copy(from, stack);
    totals.hits.add(own, 1);
    totals.micros.add(own, weightMicros);
  }

  addAllocation(allocated: Allocated): void {
    this.adopt(allocated);
    this.allocatedBytes.add(allocated.stack, allocated.bytes);
    this.allocatedObjects.add(allocated.stack, allocated.objects);
    this.hasAllocations = true;
  }

  /** The types are named as in Go's profiles, by which Pyroscope files them. */
  timeProfiles(): Content[] {
    const { tables } = this;
    return Array.from(this.clocks, ([clock, { hz, hits, micros }]) => ({
      tables,
      columns: [
        { type: 'samples', unit: 'count', tree: hits.tree(tables) },
        { type: clock, unit: 'microseconds', tree: micros.tree(tables) },
      ],
      defaultType: clock,
      periodType: { type: clock, unit: 'microseconds' },
      period: hz > 0 ? 1e9 / hz : undefined,
    }));
  }

  /** `live` move into this window's tables, which frees those of the windows before. Undefined: only bytes are known. */
  memoryProfile(live: Allocated[] | undefined): Content {
    const { tables } = this;
    const [liveBytes, liveObjects] = [new StackWeights(), new StackWeights()];
    for (const allocated of live ?? []) {
      this.adopt(allocated);
      liveBytes.add(allocated.stack, allocated.bytes);
      liveObjects.add(allocated.stack, allocated.objects);
    }
    const columns: Content['columns'] = [
      { type: 'alloc_objects', unit: 'count', tree: this.allocatedObjects.tree(tables) },
      { type: 'alloc_space', unit: 'bytes', tree: this.allocatedBytes.tree(tables) },
      { type: 'inuse_objects', unit: 'count', tree: liveObjects.tree(tables) },
      { type: 'inuse_space', unit: 'bytes', tree: liveBytes.tree(tables) },
    ];
    return {
      tables,
      columns: live ? columns : columns.filter(({ type }) => type === 'alloc_space'),
      defaultType: 'alloc_space',
      periodType: { type: 'space', unit: 'bytes' },
    };
  }

  private adopt(allocated: Allocated): void {
    if (allocated.tables === this.tables) return;
    allocated.stack = this.copy(allocated.tables, allocated.stack);
    allocated.tables = this.tables;
  }

  private copy({ stacks, functions }: Tables, stack: number): number {
    let copies = this.copies.get(stacks);
    if (!copies) {
      copies = new Map([[ROOT, ROOT]]);
      this.copies.set(stacks, copies);
    }
    const missing: number[] = [];
    let at = stack;
    for (; !copies.has(at); at = stacks.parent[at]) missing.push(at);
    let own = copies.get(at) as number;
    for (const theirs of missing.reverse()) {
      const info = this.named(functions.all[stacks.function[theirs]]);
      own = this.tables.stacks.intern(own, this.tables.functions.intern(info));
      copies.set(theirs, own);
    }
    return own;
  }

  private named(info: FunctionInfo): FunctionInfo {
    if (!NAMELESS.has(info.name) || info.file === '') return info;
    return { ...info, name: `${info.name} ${formatPlace(info, this.cwd)}` };
  }
}
