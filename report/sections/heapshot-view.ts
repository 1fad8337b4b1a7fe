import path from 'node:path';
import { classTable, findingParts, foundView, growthTable, rootTable, trackedView } from '../heap/views';
import type { SectionOptions } from '../section';
import { formatBytes, formatInstant, formatMs, plural } from '../text/numbers';
import type { Part, Table, Trace, View } from '../view';
import type { HeapshotData, Shot, ShotHeap } from './heapshot-data';

const BRIEF_SHOTS = 8;
const BRIEF_ROWS = 12;
const BRIEF_FAILURES = 3;

function titled(title: string, [first, ...rest]: Part[]): Part[] {
  if (first?.kind === 'table' && first.title === undefined) return [{ ...first, title }, ...rest];
  return [{ kind: 'note', text: title }, ...(first ? [first] : []), ...rest];
}

/** A long series is shown newest first, so that a short report has the state of now. */
function shotTable(shots: Shot[], title?: string): Table {
  const rows = shots.map(({ number, timeMs, bytes, objects, pauseMs, trigger, file, kept }, i) => {
    const change = i === 0 ? null : bytes - shots[i - 1].bytes;
    return { cells: [number, timeMs, bytes, change, objects, pauseMs, trigger, kept ? path.basename(file) : '(gone)'] };
  });
  return {
    kind: 'table',
    title,
    columns: [
      { title: 'Shot', type: 'id' },
      { title: 'At', type: 'instant' },
      { title: 'Heap', type: 'bytes' },
      { title: 'Change', type: 'bytes', signed: true },
      { title: 'Objects', type: 'count' },
      { title: 'Pause', type: 'ms' },
      { title: 'By', type: 'text' },
      { title: 'File', type: 'text' },
    ],
    rows: rows.length > BRIEF_SHOTS ? rows.reverse() : rows,
    brief: BRIEF_SHOTS,
  };
}

/** What the log alone knows of a shot. */
function summaryTables({ number, classes, roots }: Shot): { classes: Table; roots: Table } {
  const text = { type: 'text' } as const;
  return {
    classes: {
      kind: 'table',
      title: `Classes in shot ${number}`,
      columns: [
        { title: 'Shallow', type: 'bytes' },
        { title: 'Objects', type: 'count' },
        { title: 'Class', ...text },
      ],
      rows: classes.map(({ bytes, count, name }) => ({ cells: [bytes, count, name] })),
      brief: BRIEF_ROWS,
    },
    roots: {
      kind: 'table',
      title: `Roots in shot ${number}`,
      columns: [
        { title: 'References', type: 'count' },
        { title: 'Kind', ...text },
      ],
      rows: roots.map(({ count, kind }) => ({ cells: [count, kind] })),
      brief: BRIEF_ROWS / 2,
    },
  };
}

function heapParts({ analysis, growth, problem }: ShotHeap, shots: Shot[], traces: boolean): Part[] {
  const [first, last] = [shots[0], shots[shots.length - 1]];
  const numberOf = (file?: string): number | undefined => shots.find((shot) => shot.file === file)?.number;
  const [from, to] = [numberOf(analysis?.earlier?.file), numberOf(analysis?.file)];
  if (analysis?.found || analysis?.tracked) {
    const views = [
      ...(analysis.found ? [foundView(analysis.found, traces)] : []),
      ...(analysis.tracked ?? []).map(trackedView),
    ];
    return views.flatMap(({ heading, summary, parts }) => titled(`${heading} in shot ${to}: ${summary}`, parts));
  }

  const parts: Part[] = [];
  if (problem) parts.push({ kind: 'note', text: `Holders and paths are left out: ${problem}` });
  if (analysis) {
    const title = from === undefined ? `Biggest holders in shot ${to}` : `What grew from shot ${from} to shot ${to}`;
    parts.push(...titled(title, findingParts(analysis, traces)));
  }
  if (growth?.length) {
    const paths = new Map(analysis?.growth?.map((row) => [row.name, row.paths]));
    // Shares of paths are right only against the growth between the same two shots.
    const isSameSpan = from === first.number && to === last.number;
    const rows = isSameSpan ? growth.map((row) => ({ ...row, paths: paths.get(row.name) })) : growth;
    parts.push({ ...growthTable(rows), title: `Growth by class from shot ${first.number} to shot ${last.number}` });
  }
  const logged = summaryTables(last);
  const classes = analysis ? { ...classTable(analysis), title: `Classes in shot ${to}` } : logged.classes;
  parts.push({ ...classes, detail: growth !== undefined });
  if (last.roots.length > 0)
    parts.push(analysis ? { ...rootTable(analysis), title: `Roots in shot ${to}` } : logged.roots);
  return parts;
}

function cutTraces(part: Part, maxFrames: number): Part {
  const cut = (trace: Trace): Trace =>
    trace.frames.length > maxFrames ? { ...trace, frames: trace.frames.slice(0, maxFrames), cut: true } : trace;
  return part.kind === 'table'
    ? { ...part, rows: part.rows.map((row) => ({ ...row, traces: row.traces?.map(cut) })) }
    : part;
}

export function heapshotView({ shots, failures, heaps }: HeapshotData, options: SectionOptions): Omit<View, 'heading'> {
  const shotsOf = (heap: ShotHeap): Shot[] =>
    shots.filter(({ pid, thread }) => pid === heap.pid && thread === heap.thread);
  const isNamed = heaps.length > 1 || heaps[0]?.name !== 'main';
  const parts = heaps.flatMap((heap) => [
    shotTable(shotsOf(heap), isNamed ? `Heap of ${heap.name} in process ${heap.pid}` : undefined),
    ...heapParts(heap, shotsOf(heap), options.traces).map((part) => cutTraces(part, options.maxFrames)),
  ]);
  const notes = failures.map(
    ({ number, timeMs, error }, i): Part => ({
      kind: 'note',
      text: `shot ${number} at ${formatInstant(timeMs)} failed: ${error}`,
      warning: true,
      detail: i < failures.length - BRIEF_FAILURES,
    }),
  );

  const words = [plural(shots.length, 'shot') + (heaps.length > 1 ? ` of ${heaps.length} heaps` : '')];
  if (failures.length > 0) words.push(`${failures.length} failed`);
  if (heaps.length === 1 && shots.length > 1) {
    words.push(`from ${formatBytes(shots[0].bytes)} to ${formatBytes(shots[shots.length - 1].bytes)}`);
  }
  const longestMs = shots.reduce((most, { pauseMs }) => Math.max(most, pauseMs), 0);
  if (shots.length > 0) words.push(`longest pause ${formatMs(longestMs)}`);
  return { summary: words.join(', '), parts: [...parts, ...notes] };
}
