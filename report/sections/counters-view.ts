import { seriesOf } from '../model/timeline';
import type { SectionOptions } from '../section';
import { plural } from '../text/numbers';
import { sparkline } from '../text/sparkline';
import { FORMATS } from '../text/table';
import type { Column, Part, Row, Table, View } from '../view';
import type { CounterData, CountersData } from './counters-data';

const GRAPH_COLUMNS = 20;
/** In a shorter run, growth says little about a leak. */
const START_UP_MS = 5000;
const NAMED_IN_SUMMARY = 3;
/** A short report has these only if they grow. */
const DETAIL_CATEGORIES = ['space'];

type Labeller = (counter: CounterData) => string;

function labellerFor(counters: CounterData[]): Labeller {
  const hasProcesses = counters.some(({ pid }) => pid !== counters[0].pid);
  return ({ category, name, pid, thread, threadName }) => {
    const owners = [hasProcesses && `pid ${pid}`, thread !== pid && threadName].filter(Boolean);
    const title = category === 'process' ? name : category === 'space' ? `heap ${name} space` : `${category} ${name}`;
    return owners.length > 0 ? `${title.trim()} (${owners.join(', ')})` : title.trim();
  };
}

function format({ unit }: CounterData, value: number): string {
  return unit === 'count' && Math.abs(value) < 100 ? String(Number(value.toPrecision(3))) : FORMATS[unit](value);
}

/** Units differ, so the most growth is that which is the largest share of what there is. */
function growing(counters: CounterData[]): CounterData[] {
  const share = ({ growth }: CounterData): number => (growth ? (growth.to - growth.from) / Math.abs(growth.to) : 0);
  return counters.filter(({ growth }) => growth).sort((a, b) => share(b) - share(a));
}

function categoryTable(counters: CounterData[], label: Labeller): Table {
  const isBrief = ({ category, pid, thread, growth }: CounterData): boolean =>
    growth !== null || (pid === counters[0].pid && (thread ?? pid) === pid && !DETAIL_CATEGORIES.includes(category));
  const leading = [...growing(counters), ...counters.filter((counter) => !counter.growth && isBrief(counter))];
  const toRow = (counter: CounterData): Row => ({
    cells: [
      label(counter),
      ...[counter.first, counter.mean, counter.max, counter.last].map((value) => format(counter, value)),
      sparkline(counter.timeline.values, GRAPH_COLUMNS),
    ],
    series: seriesOf(label(counter), counter.unit, counter.timeline)[0],
  });
  return {
    kind: 'table',
    brief: leading.length > 0 ? Math.min(leading.length, 30) : 15,
    columns: [
      { title: 'Counter', type: 'text' },
      ...['First', 'Mean', 'Peak', 'Last'].map((title): Column => ({ title, type: 'count' })),
      { title: 'Over time', type: 'text' },
    ],
    rows: [...leading, ...counters.filter((counter) => !isBrief(counter))].map(toRow),
  };
}

function timeTable(counters: CounterData[], label: Labeller): Table {
  const changes = counters.flatMap((counter) => {
    const { startMs, stepMs, values } = counter.timeline;
    return values.flatMap((value, step) =>
      value === null || value === values[step - 1] ? [] : [{ ms: startMs + step * stepMs, counter, value }],
    );
  });
  return {
    kind: 'table',
    title: `Changes, as the highest value in each ${FORMATS.ms(counters[0].timeline.stepMs)}`,
    columns: [
      { title: 'At', type: 'instant' },
      { title: 'Value', type: 'count' },
      { title: 'Counter', type: 'text' },
    ],
    rows: changes
      .sort((a, b) => a.ms - b.ms)
      .map(({ ms, counter, value }) => ({ cells: [ms, format(counter, value), label(counter)] })),
  };
}

function summaryOf(counters: CounterData[], label: Labeller): string {
  const grown = growing(counters);
  if (grown.length === 0) return 'none grew throughout';
  const named = grown
    .slice(0, NAMED_IN_SUMMARY)
    .map((counter) => `${label(counter)} (${format(counter, counter.first)} to ${format(counter, counter.last)})`);
  if (grown.length > named.length) named.push(plural(grown.length - named.length, 'other'));
  const isShort = grown.every(({ timeline }) => timeline.values.length * timeline.stepMs < START_UP_MS);
  return `${isShort ? 'grew, perhaps only by starting up' : 'kept growing'}: ${named.join(', ')}`;
}

export function countersView({ counters }: CountersData, { countersSort }: SectionOptions): Omit<View, 'heading'> {
  const label = labellerFor(counters);
  const parts: Part[] = [countersSort === 'time' ? timeTable(counters, label) : categoryTable(counters, label)];
  return { summary: summaryOf(counters, label), parts };
}
