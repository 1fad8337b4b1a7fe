/** The `gcmove` event's share of the `gc` section. */
import type { Block } from '../log/block';
import type { BlockContext, Collector } from '../model/log-reader';
import type { Run } from '../model/run';
import { seriesOf, Timeline, type TimelineData } from '../model/timeline';
import type { Part } from '../view';

/** In the order of CollectionKind in log.proto. */
export const KINDS = ['minor', 'major'] as const;

interface MoveTotals {
  count: number;
  examinedBytes: number;
  survivedBytes: number;
  /** Null for major collections, for which V8 does not tell. */
  promotedBytes: number | null;
}

export type MovesData = Record<(typeof KINDS)[number], MoveTotals> & {
  /** The most that one collection promoted in each step. */
  timeline: TimelineData;
};

export class Moves implements Collector {
  private readonly kinds = KINDS.map(() => ({ count: 0, examinedBytes: 0, survivedBytes: 0, promotedBytes: 0 }));
  private readonly promoted: Timeline;

  constructor(run: Run) {
    this.promoted = new Timeline(run, 'peak');
  }

  add(block: Block, context: BlockContext): void {
    for (const { thread, kind, timeMicros, examinedBytes, survivedBytes, promotedBytes } of block.moves) {
      const totals = this.kinds[kind];
      if (!totals || !context.includes(thread, timeMicros)) continue;
      totals.count++;
      totals.examinedBytes += examinedBytes;
      totals.survivedBytes += survivedBytes;
      totals.promotedBytes += promotedBytes;
      this.promoted.addLevel(context.time(timeMicros), promotedBytes);
    }
  }

  /** Undefined if there were none. */
  data(): MovesData | undefined {
    const [minor, major] = this.kinds;
    if (minor.count + major.count === 0) return undefined;
    return { minor, major: { ...major, promotedBytes: null }, timeline: this.promoted.data() };
  }
}

export function movesParts(moves: MovesData | undefined): Part[] {
  if (!moves) return [];
  const table: Part = {
    kind: 'table',
    title: 'Survivors of a mean collection, estimated from the sizes of the spaces',
    columns: [
      { title: 'Kind', type: 'text' },
      { title: 'Count', type: 'count' },
      { title: 'Examined', type: 'bytes' },
      { title: 'Survived', type: 'bytes' },
      { title: '%', type: 'share' },
      { title: 'Promoted', type: 'bytes' },
      { title: 'Promoted in all', type: 'bytes' },
    ],
    rows: KINDS.filter((kind) => moves[kind].count > 0).map((kind) => {
      const { count, examinedBytes, survivedBytes, promotedBytes } = moves[kind];
      const survivors = [examinedBytes / count, survivedBytes / count, survivedBytes / Math.max(1, examinedBytes)];
      return { cells: [kind, count, ...survivors, promotedBytes && promotedBytes / count, promotedBytes] };
    }),
  };
  return moves.minor.promotedBytes ? [table, ...seriesOf('Promoted', 'bytes', moves.timeline)] : [table];
}
