import type { Block } from '../log/block';
import { entryOf, sumOf } from '../model/arrays';
import type { FunctionInfo } from '../model/functions';
import type { BlockContext } from '../model/log-reader';
import type { Run, Thread } from '../model/run';
import { checkIds } from '../model/segment';
import type { Accumulator, Section } from '../section';
import { formatBytes, plural } from '../text/numbers';
import type { Part, Table, View } from '../view';

/** In the order of Tier in log.proto. Only regular expressions are compiled without one. */
const TIERS = ['regexp', 'bytecode', 'baseline', 'maglev', 'turbofan'] as const;
type Tier = (typeof TIERS)[number];

/** Twice is usual: once to enter a running loop, and once for the next call. */
const REPEATED_FROM = 3;

export interface CompiledFunction extends FunctionInfo {
  /** Of all its code together. */
  bytes: number;
  compilations: Partial<Record<Tier, number>>;
  /** The most times that one optimiser compiled it on one thread. */
  optimisations: number;
  lastMs: number;
}

export interface JitData {
  count: number;
  bytes: number;
  tiers: { name: string; count: number; bytes: number }[];
  functions: CompiledFunction[];
  /** The functions that were optimised again and again, most often first. */
  repeated: CompiledFunction[];
}

class JitAccumulator implements Accumulator<JitData> {
  private readonly tiers = new Map<string, JitData['tiers'][number]>();
  private readonly functions = new Map<number, CompiledFunction>();
  /** By function id and tier. Each thread compiles for itself. */
  private readonly optimisations = new Map<Thread, Map<number, number>>();

  constructor(private readonly run: Run) {}

  add(block: Block, context: BlockContext): void {
    for (const { thread, timeMicros, function: functionId, tier: tierId, sizeBytes } of block.compilations) {
      const tier = TIERS.at(tierId);
      if (!tier || !context.includes(thread, timeMicros)) continue;
      const id = context.function(functionId);
      const row = entryOf(this.functions, id, (): CompiledFunction => {
        return { ...this.run.functions.all[id], bytes: 0, compilations: {}, optimisations: 0, lastMs: 0 };
      });
      row.bytes += sizeBytes;
      row.compilations[tier] = (row.compilations[tier] ?? 0) + 1;
      row.lastMs = Math.max(row.lastMs, context.time(timeMicros) / 1000);

      const name = row.kind === 'wasm' ? `wasm ${tier}` : tier;
      const totals = entryOf(this.tiers, name, () => ({ name, count: 0, bytes: 0 }));
      totals.count++;
      totals.bytes += sizeBytes;

      if (row.kind !== 'js' || (tier !== 'maglev' && tier !== 'turbofan')) continue;
      const ofThread = entryOf(this.optimisations, context.thread(thread), () => new Map<number, number>());
      const key = id * TIERS.length + tierId;
      const times = (ofThread.get(key) ?? 0) + 1;
      ofThread.set(key, times);
      row.optimisations = Math.max(row.optimisations, times);
    }
  }

  finish(): JitData {
    const tiers = [...this.tiers.values()].sort((a, b) => b.bytes - a.bytes);
    const functions = [...this.functions.values()].sort((a, b) => b.bytes - a.bytes);
    return {
      count: sumOf(tiers, ({ count }) => count),
      bytes: sumOf(tiers, ({ bytes }) => bytes),
      tiers,
      functions,
      repeated: functions
        .filter(({ optimisations }) => optimisations >= REPEATED_FROM)
        .sort((a, b) => b.optimisations - a.optimisations),
    };
  }
}

function tierTable({ tiers, bytes }: JitData): Table {
  return {
    kind: 'table',
    columns: [
      { title: 'Tier', type: 'text' },
      { title: 'Count', type: 'count' },
      { title: 'Size', type: 'bytes' },
      { title: '', type: 'bar' },
    ],
    rows: tiers.map((tier) => ({ cells: [tier.name, tier.count, tier.bytes, tier.bytes / bytes] })),
  };
}

function functionTable(title: string, functions: CompiledFunction[]): Table {
  return {
    kind: 'table',
    title,
    brief: 5,
    columns: [
      { title: 'Maglev', type: 'count' },
      { title: 'TurboFan', type: 'count' },
      { title: 'Size', type: 'bytes' },
      { title: 'Last at', type: 'instant' },
      { title: 'Function', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: functions.map(({ compilations, bytes, lastMs, name, file, line }) => ({
      cells: [compilations.maglev ?? null, compilations.turbofan ?? null, bytes, lastMs, name, { file, line }],
    })),
  };
}

function jitView(data: JitData): Omit<View, 'heading'> {
  const { count, bytes, functions, repeated } = data;
  const parts: Part[] = [tierTable(data)];
  if (repeated.length > 0) {
    parts.push(functionTable('Optimised again and again', repeated), {
      kind: 'note',
      text: "Node's --trace-deopt says why their earlier code was thrown away.",
    });
  }
  parts.push({ ...functionTable('Most code', functions), detail: repeated.length > 0 });
  const again = repeated.length > 0 ? plural(repeated.length, 'function') : 'nothing';
  return {
    summary: `${formatBytes(bytes)} in ${plural(count, 'compilation')}; ${again} optimised again and again`,
    parts,
  };
}

export const jit: Section<JitData> = {
  name: 'jit',
  heading: 'Compiled code',
  recording: { options: ['jit'], events: 'compilations', isEmpty: ({ count }) => count === 0 },
  check(block, limits) {
    checkIds(
      block.compilations.map((compilation) => compilation.function),
      'function',
      limits,
    );
  },
  start: (run) => new JitAccumulator(run),
  view: jitView,
};
