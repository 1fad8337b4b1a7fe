import { LastSeconds, type LeadUp } from '../model/last-seconds';
import { pidOf } from '../model/run';
import { checkIds } from '../model/segment';
import type { Section } from '../section';
import { formatBytes, formatInstant, formatMs, plural } from '../text/numbers';
import type { Facts, Frame, Part, Table } from '../view';

interface Crash {
  signal: string;
  cause: string;
  pid: number | null;
  thread: number;
  threadName: string;
  timeMs: number;
  /** Innermost first. */
  stack: string[];
  /** The same, with the lines that were being executed. */
  frames: Frame[];
  before: LeadUp;
}

/** The run's first crash, with the later ones of other processes. Null if there was none. */
export type CrashData = (Crash & { others: Crash[] }) | null;

/** Fewer equal frames than this are shown one by one. */
const LEAST_FOLDED_FRAMES = 4;

function stackTable({ frames }: Crash): Table {
  const rows: Table['rows'] = [];
  for (let at = 0; at < frames.length; ) {
    const { name, file, line } = frames[at];
    const differs = (other: Frame): boolean => other.name !== name || other.file !== file || other.line !== line;
    const end = frames.findIndex((other, i) => i > at && differs(other));
    const equal = (end < 0 ? frames.length : end) - at;
    const isFolded = equal >= LEAST_FOLDED_FRAMES;
    rows.push({ cells: [isFolded ? `${name} [${equal} times or more]` : name, { file, line }] });
    at += isFolded ? equal : 1;
  }
  return {
    kind: 'table',
    brief: 30,
    columns: [
      { title: 'Stack', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows,
  };
}

function leadUpFacts({ durationMs, gc, levels }: LeadUp): Facts['facts'] {
  const changes = levels.map(
    ({ name, firstBytes, lastBytes }) => `${name} ${formatBytes(firstBytes)} to ${formatBytes(lastBytes)}`,
  );
  if (gc.count > 0) changes.push(`${plural(gc.count, 'collection')} in ${formatMs(gc.totalMs)}`);
  return changes.length > 0 ? [[`Last ${formatMs(durationMs)}`, changes.join(', ')]] : [];
}

function leadUpTables({ durationMs, functions, events }: LeadUp): Table[] {
  const tables: Table[] = [
    {
      kind: 'table',
      brief: 5,
      columns: [
        { title: 'Sampled', type: 'ms' },
        { title: 'In or under', type: 'text' },
        { title: 'Where', type: 'place' },
      ],
      rows: functions.map(({ ms, name, file, line }) => ({ cells: [ms, name, { file, line }] })),
    },
    {
      kind: 'table',
      brief: 5,
      columns: [
        { title: 'At', type: 'instant' },
        { title: 'Latest events', type: 'text' },
      ],
      rows: events.map(({ timeMs, text }) => ({ cells: [timeMs, text] })),
    },
  ];
  return tables
    .filter(({ rows }) => rows.length > 0)
    .map((table, i) => (i === 0 ? { ...table, title: `The last ${formatMs(durationMs)}` } : table));
}

function othersTable(others: Crash[]): Table {
  return {
    kind: 'table',
    title: 'Later crashes',
    brief: 5,
    columns: [
      { title: 'At', type: 'instant' },
      { title: 'Process', type: 'id' },
      { title: 'Signal', type: 'text' },
      { title: 'Cause', type: 'text' },
    ],
    rows: others.map(({ timeMs, pid, signal, cause, frames }) => ({
      cells: [timeMs, pid, signal, cause],
      traces: [{ frames: frames.slice(0, 8), cut: frames.length > 8 }],
    })),
  };
}

export const crash: Section<CrashData> = {
  name: 'crash',
  heading: 'Crash',
  recording: { options: [], events: 'crash', isEmpty: (data) => data === null },
  check: (block, limits) => checkIds(block.crash ? [block.crash.stack] : [], 'stack', limits),
  start(run) {
    const crashes: Crash[] = [];
    const lastSeconds = new LastSeconds(run);
    return {
      add(block, context) {
        lastSeconds.add(block, context);
        const record = block.crash;
        if (!record || !context.includes(record.thread, record.timeMicros)) return;
        const micros = context.time(record.timeMicros);
        const frames = run.stacks.functionsOf(context.stack(record.stack)).map((id) => run.functions.frame(id));
        crashes.push({
          signal: record.signal,
          cause: record.cause,
          pid: pidOf(context.log),
          thread: record.thread,
          threadName: context.thread(record.thread).name,
          timeMs: micros / 1000,
          stack: frames.map(({ name }) => name),
          frames,
          before: lastSeconds.before(context.log, micros),
        });
      },
      finish() {
        const [first, ...others] = crashes.sort((a, b) => a.timeMs - b.timeMs);
        return first ? { ...first, others } : null;
      },
    };
  },
  view(data) {
    if (!data) return { parts: [] };
    const { signal, cause, threadName, thread, pid, timeMs, before, others } = data;
    const where = `${threadName} (${thread})${pid === null ? '' : ` of process ${pid}`}, at ${formatInstant(timeMs)}`;
    const facts: Facts['facts'] = [['Thread', where], ...leadUpFacts(before)];
    const parts: Part[] = [{ kind: 'facts', facts }, stackTable(data), ...leadUpTables(before)];
    if (others.length > 0) parts.push(othersTable(others));
    return { summary: `${signal}: ${cause}`, parts };
  },
};
