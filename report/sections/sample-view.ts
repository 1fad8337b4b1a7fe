import { sumOf } from '../model/arrays';
import type { Category } from '../model/categories';
import { seriesOf } from '../model/timeline';
import type { SectionOptions } from '../section';
import { formatMs, formatShare, plural } from '../text/numbers';
import type { Part, Row, Table, View } from '../view';
import type { SampleData, SampledFunction } from './sample-data';

export const CATEGORY_LABELS: Record<Category, string> = {
  own: 'Own JavaScript',
  dependencies: 'Dependencies',
  node: 'Node internals',
  gc: 'Garbage collection',
  compile: 'Compiling',
  native: 'Other native code',
  idle: 'Idle',
  unknown: 'Unknown',
};
const CLOCK_LABELS = { cpu: 'CPU time', wall: 'wall time' };
/** With fewer, a share is off by more than about five points. */
const FEW_HITS = 100;

function categoryTable({ categories, totalMs }: SampleData): Table {
  return {
    kind: 'table',
    columns: [
      { title: '', type: 'ms' },
      { title: '', type: 'share' },
      { title: '', type: 'text' },
      { title: '', type: 'bar' },
    ],
    rows: categories.map(({ name, ms }) => ({ cells: [ms, ms / totalMs, CATEGORY_LABELS[name], ms / totalMs] })),
  };
}

/** Samples do not count calls. */
export function sampledOrder({ methodSort }: SectionOptions): 'self' | 'total' {
  return methodSort === 'calls' ? 'self' : methodSort;
}

function functionTable({ functions, totalMs }: SampleData, options: SectionOptions): Table {
  const [methodSort, { traces }] = [sampledOrder(options), options];
  const sortedMs = (row: SampledFunction): number => (methodSort === 'self' ? row.selfMs : row.totalMs);
  const toRow = (row: SampledFunction): Row => ({
    cells: [
      row.selfMs,
      row.selfMs / totalMs,
      row.totalMs,
      row.totalMs / totalMs,
      row.name,
      { file: row.file, line: row.line },
    ],
    traces: row.traces?.map(({ ms, frames, cut }) => ({ share: ms / sortedMs(row), frames, cut })),
  });
  return {
    kind: 'table',
    title: `Hottest functions, by ${methodSort} time`,
    brief: Math.min(traces ? 8 : 15, functions.filter((row) => sortedMs(row) > 0).length),
    columns: [
      { title: 'Self', type: 'ms' },
      { title: '%', type: 'share' },
      { title: 'Total', type: 'ms' },
      { title: '%', type: 'share' },
      { title: 'Function', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: functions.map(toRow),
  };
}

function runtimeTable({ runtimeCalls, totalMs }: SampleData): Table {
  return {
    kind: 'table',
    title: 'Time in Node, builtins and native code, by the function that asked for it',
    brief: 5,
    columns: [
      { title: 'Time', type: 'ms' },
      { title: '%', type: 'share' },
      { title: 'In', type: 'text' },
      { title: 'Called by', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: runtimeCalls.map(({ name, file, line, callee, totalMs: ms }) => ({
      cells: [ms, ms / totalMs, callee, name, { file, line }],
    })),
  };
}

export function sampleView(data: SampleData, options: SectionOptions): Omit<View, 'heading'> {
  const { hits, totalMs, clock, hz, otherClockHits, tiers } = data;
  const parts: Part[] = [categoryTable(data), ...seriesOf(clock === 'cpu' ? 'CPU' : 'Busy', 'share', data.timeline)];
  if (tiers.length > 0) {
    const scriptMs = sumOf(tiers, ({ ms }) => ms);
    const shares = tiers.map(({ name, ms }) => `${formatShare(ms / scriptMs)} ${name}`);
    parts.push({ kind: 'facts', facts: [['JavaScript ran', shares.join(', ')]], detail: true });
  }
  if (hits < FEW_HITS)
    parts.push({
      kind: 'note',
      text: 'With so few samples the shares are rough. Record for longer, or at a higher rate.',
    });
  if (otherClockHits > 0) {
    const other = CLOCK_LABELS[clock === 'cpu' ? 'wall' : 'cpu'];
    const text = `${plural(otherClockHits, 'sample')} of ${other} left out. Choose them with --time, or name their log alone.`;
    parts.push({ kind: 'note', text, warning: true });
  }
  parts.push(functionTable(data, options));
  if (data.runtimeCalls.length > 0) parts.push(runtimeTable(data));
  const summary = `${formatMs(totalMs)} of ${CLOCK_LABELS[clock]} in ${plural(hits, 'sample')}${hz > 0 ? ` at ${hz} Hz` : ''}`;
  return { summary, parts };
}
