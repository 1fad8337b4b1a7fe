/** Writes events of Chrome's Trace Event Format, and keeps track of the rows that they lie on. */
import { printableJson } from '../text/terminal';
import { TextBuffer } from './text-buffer';

export interface Row {
  pid: number;
  tid: number;
}

/** Slices of one row must nest, so each kind that overlaps a thread's stacks has a row of its own. */
export const LANES = ['', 'collections', 'stalls', 'waits', 'finalizers', 'heapshots', 'merged'] as const;
export type Lane = (typeof LANES)[number];
/** Linux's thread ids are below this, so a lane's id is never a thread's. */
const LANE_STEP = 2 ** 22;

type Args = Record<string, unknown>;

export class TraceWriter {
  readonly out = new TextBuffer();
  private readonly usedRows = new Set<string>();

  constructor() {
    this.out.open('{"traceEvents":[\n');
  }

  row(pid: number | null, threadId: number, lane: Lane = ''): Row {
    const row = { pid: pid ?? 0, tid: threadId + LANES.indexOf(lane) * LANE_STEP };
    this.usedRows.add(`${row.pid} ${row.tid}`);
    return row;
  }

  /** The rows of a thread that have been asked for. */
  rowsOf(pid: number | null, threadId: number): (Row & { lane: Lane })[] {
    const rows = LANES.map((lane, i) => ({ pid: pid ?? 0, tid: threadId + i * LANE_STEP, lane }));
    return rows.filter((row) => this.usedRows.has(`${row.pid} ${row.tid}`));
  }

  event(fields: Args): void {
    this.out.item(printableJson(fields));
  }

  slice(row: Row, cat: string, name: string, startMs: number, durationMs: number, args: Args): void {
    this.event({ ph: 'X', ...row, cat, name, ts: microsOf(startMs), dur: microsOf(durationMs), args });
  }

  instant(row: Row, cat: string, name: string, timeMs: number, args: Args): void {
    this.event({ ph: 'I', s: 't', ...row, cat, name, ts: microsOf(timeMs), args });
  }

  counter(pid: number | null, name: string, timeMs: number, args: Record<string, number>): void {
    this.event({ ph: 'C', pid: pid ?? 0, tid: pid ?? 0, cat: 'counter', name, ts: microsOf(timeMs), args });
  }

  metadata({ pid, tid }: Row, name: string, args: Args): void {
    this.event({ ph: 'M', pid, tid, cat: '__metadata', name, ts: 0, args });
  }

  finish(otherData: Args): Uint8Array {
    this.out.add(`\n],"displayTimeUnit":"ms","otherData":${printableJson(otherData)}}\n`);
    return this.out.bytes();
  }
}

function microsOf(ms: number): number {
  return Math.round(ms * 1000);
}
