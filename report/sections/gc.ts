import type { Block } from '../log/block';
import { entryOf } from '../model/arrays';
import { type DurationSummary, Durations } from '../model/durations';
import type { BlockContext } from '../model/log-reader';
import { pidOf, type Run, type Thread } from '../model/run';
import { recordedMicrosOf } from '../model/switches';
import { seriesOf, Timeline, type TimelineData } from '../model/timeline';
import type { Accumulator, Section } from '../section';
import { formatMs, formatShare, plural } from '../text/numbers';
import type { Column, Part, Table } from '../view';
import { KINDS, Moves, type MovesData, movesParts } from './gc-moves';

const LONGEST_KEPT = 10;

type KindData = DurationSummary & { forced: number; freedBytes: number };

interface Pause {
  pid: number | null;
  thread: number;
  kind: (typeof KINDS)[number];
  forced: boolean;
  startMs: number;
  pauseMs: number;
  usedBeforeBytes: number;
  usedAfterBytes: number;
}

interface HeapTotals {
  count: number;
  resizes: number;
  peakUsedBytes: number;
  lastUsedBytes: number;
  peakCommittedBytes: number;
}

/** Each JavaScript thread has a heap of its own. Its timeline is the bytes in use after collections. */
type HeapData = HeapTotals & {
  pid: number | null;
  thread: number;
  name: string;
  pauseMs: number;
  timeline: TimelineData;
};

export interface GcData {
  minor: KindData;
  major: KindData;
  /** The time that the report covers. */
  spanMs: number;
  heaps: HeapData[];
  longest: Pause[];
  moves?: MovesData;
}

class GcAccumulator implements Accumulator<GcData> {
  private readonly kinds = KINDS.map(() => ({ pauses: new Durations(), forced: 0, freedBytes: 0 }));
  private readonly heaps = new Map<Thread, HeapTotals & { pauseMicros: number; used: Timeline }>();
  private readonly longest: Pause[] = [];
  private readonly moves: Moves;

  constructor(private readonly run: Run) {
    this.moves = new Moves(run);
  }

  add(block: Block, context: BlockContext): void {
    this.moves.add(block, context);
    for (const collection of block.collections) {
      const { thread, kind, forced, pauseMicros, usedBeforeBytes, usedAfterBytes } = collection;
      const totals = this.kinds[kind];
      if (!totals || !context.includes(thread, collection.startMicros)) continue;
      const micros = context.time(collection.startMicros);
      totals.pauses.add(pauseMicros);
      totals.forced += Number(forced);
      totals.freedBytes += Math.max(0, usedBeforeBytes - usedAfterBytes);

      const heap = entryOf(this.heaps, context.thread(thread), () => this.newHeap());
      heap.count++;
      heap.pauseMicros += pauseMicros;
      heap.resizes += Number(collection.committedAfterBytes !== collection.committedBeforeBytes);
      heap.peakUsedBytes = Math.max(heap.peakUsedBytes, usedBeforeBytes, usedAfterBytes);
      heap.lastUsedBytes = usedAfterBytes;
      heap.peakCommittedBytes = Math.max(
        heap.peakCommittedBytes,
        collection.committedBeforeBytes,
        collection.committedAfterBytes,
      );
      heap.used.addLevel(micros, usedAfterBytes);

      const pauseMs = pauseMicros / 1000;
      if (pauseMs <= (this.longest[LONGEST_KEPT - 1]?.pauseMs ?? -1)) continue;
      const pid = pidOf(context.log);
      this.longest.push({
        pid,
        thread,
        kind: KINDS[kind],
        forced,
        startMs: micros / 1000,
        pauseMs,
        usedBeforeBytes,
        usedAfterBytes,
      });
      this.longest.sort((a, b) => b.pauseMs - a.pauseMs).splice(LONGEST_KEPT);
    }
  }

  private newHeap() {
    const used = new Timeline(this.run, 'peak');
    return { count: 0, resizes: 0, peakUsedBytes: 0, lastUsedBytes: 0, peakCommittedBytes: 0, pauseMicros: 0, used };
  }

  finish(): GcData {
    const [minor, major] = this.kinds.map(({ pauses, ...rest }) => ({ ...pauses.summary(), ...rest }));
    const heaps = Array.from(this.heaps, ([{ log, id, name }, { pauseMicros, used, ...totals }]) => ({
      pid: pidOf(log),
      thread: id,
      name,
      pauseMs: pauseMicros / 1000,
      ...totals,
      timeline: used.data(),
    })).sort((a, b) => b.pauseMs - a.pauseMs);
    const moves = this.moves.data();
    const spanMs = recordedMicrosOf(this.run, ['gc']) / 1000;
    return { minor, major, spanMs, heaps, longest: this.longest, ...(moves && { moves }) };
  }
}

function pauseTable(data: GcData): Table {
  const durations = ['Paused', 'Median', 'p90', 'p99', 'Longest'].map((title): Column => ({ title, type: 'ms' }));
  return {
    kind: 'table',
    columns: [
      { title: 'Kind', type: 'text' },
      { title: 'Count', type: 'count' },
      ...durations,
      { title: 'Freed', type: 'bytes' },
    ],
    rows: KINDS.filter((kind) => data[kind].count > 0).map((kind) => {
      const { count, totalMs, p50Ms, p90Ms, p99Ms, maxMs, freedBytes } = data[kind];
      return { cells: [kind, count, totalMs, p50Ms, p90Ms, p99Ms, maxMs, freedBytes] };
    }),
  };
}

function heapTable({ heaps }: GcData): Table {
  return {
    kind: 'table',
    brief: 3,
    columns: [
      { title: 'Heap of', type: 'text' },
      { title: 'Thread', type: 'id' },
      { title: 'Paused', type: 'ms' },
      { title: 'Peak used', type: 'bytes' },
      { title: 'Last used', type: 'bytes' },
      { title: 'Peak size', type: 'bytes' },
      { title: 'Resizes', type: 'count' },
    ],
    rows: heaps.map((heap) => ({
      cells: [
        heap.name,
        heap.thread,
        heap.pauseMs,
        heap.peakUsedBytes,
        heap.lastUsedBytes,
        heap.peakCommittedBytes,
        heap.resizes,
      ],
    })),
  };
}

function longestTable({ longest }: GcData): Table {
  return {
    kind: 'table',
    title: 'Longest pauses',
    columns: [
      { title: 'Pause', type: 'ms' },
      { title: 'At', type: 'instant' },
      { title: 'Thread', type: 'id' },
      { title: 'Before', type: 'bytes' },
      { title: 'After', type: 'bytes' },
      { title: 'Kind', type: 'text' },
    ],
    rows: longest.map(({ pauseMs, startMs, thread, usedBeforeBytes, usedAfterBytes, kind, forced }) => ({
      cells: [pauseMs, startMs, thread, usedBeforeBytes, usedAfterBytes, forced ? `${kind}, forced` : kind],
    })),
  };
}

export const gc: Section<GcData> = {
  name: 'gc',
  heading: 'Garbage collection',
  recording: {
    options: ['gc', 'gcmove'],
    events: 'collections',
    isEmpty: ({ heaps, moves }) => heaps.length === 0 && !moves,
  },
  start: (run) => new GcAccumulator(run),
  view(data) {
    const { minor, major, spanMs, heaps, moves } = data;
    if (heaps.length === 0)
      return { summary: 'pauses not recorded. Record them with --profile=log:gc', parts: movesParts(moves) };
    const pausedMs = minor.totalMs + major.totalMs;
    const forced = minor.forced + major.forced;
    const alone = heaps.length === 1;
    const summary = [
      `${plural(minor.count + major.count, 'collection')}${forced > 0 ? ` (${forced} forced)` : ''}`,
      `paused ${alone ? 'the thread' : plural(heaps.length, 'thread')} for ${formatMs(pausedMs)}`,
    ].join(' ');
    const parts: Part[] = [
      pauseTable(data),
      heapTable(data),
      ...seriesOf(alone ? 'Used after GC' : `Used after GC, thread ${heaps[0].thread}`, 'bytes', heaps[0].timeline),
      ...movesParts(moves),
      { ...longestTable(data), detail: true },
    ];
    // Pauses of several threads overlap, so their sum is no share of the run.
    return {
      summary: alone && spanMs > 0 ? `${summary}, ${formatShare(pausedMs / spanMs)} of the time` : summary,
      parts,
    };
  },
};
