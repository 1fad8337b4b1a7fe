import { entryOf, sumOf } from '../model/arrays';
import { culpritOf, type Span, Spans, StackWeights, traceOf, type WeightedTrace } from '../model/event-stacks';
import { pidOf, type Run } from '../model/run';
import { checkIds } from '../model/segment';
import type { Section, SectionOptions } from '../section';
import { formatMs, plural } from '../text/numbers';
import type { Frame, Part, Table, Trace } from '../view';

interface Stall {
  pid: number | null;
  thread: number;
  threadName: string;
  startMs: number;
  durationMs: number;
  /** It had not ended when the log did, so it lasted at least this long. */
  ongoing: boolean;
  /** Innermost first. */
  stack: string[];
  /** How much of the stall was spent in that stack, as estimated by a few probes. */
  stackShare: number;
  function: Frame;
  trace?: Trace;
}

type Blocker = Frame & { count: number; totalMs: number; maxMs: number; traces?: WeightedTrace[] };

export interface StallData {
  totalMs: number;
  stalls: Stall[];
  functions: Blocker[];
}

interface Details {
  ongoing: boolean;
  stackPercent: number;
}

function blockersOf(run: Run, longestFirst: Span[], { traces, maxFrames }: SectionOptions): Blocker[] {
  const byFunction = new Map<number, Span[]>();
  for (const span of longestFirst) entryOf(byFunction, culpritOf(run, span.stack), () => []).push(span);
  return Array.from(byFunction, ([id, spans]) => {
    const stacks = new StackWeights();
    for (const { stack, durationMicros } of spans) stacks.add(stack, durationMicros);
    return {
      ...run.functions.frame(id),
      count: spans.length,
      totalMs: sumOf(spans, ({ durationMicros }) => durationMicros) / 1000,
      maxMs: spans[0].durationMicros / 1000,
      traces: traces ? stacks.traces(run, maxFrames) : undefined,
    };
  }).sort((a, b) => b.totalMs - a.totalMs);
}

function stallOf(run: Run, span: Span & Details, { traces, maxFrames }: SectionOptions): Stall {
  return {
    pid: pidOf(span.thread.log),
    thread: span.thread.id,
    threadName: span.thread.name,
    startMs: span.startMicros / 1000,
    durationMs: span.durationMicros / 1000,
    ongoing: span.ongoing,
    stack: run.stacks.functionsOf(span.stack).map((id) => run.functions.all[id].name),
    stackShare: Math.min(1, span.stackPercent / 100),
    function: run.functions.frame(culpritOf(run, span.stack)),
    trace: traces ? traceOf(run, span.stack, maxFrames) : undefined,
  };
}

function stallTable({ stalls }: StallData): Table {
  return {
    kind: 'table',
    title: 'Longest stalls',
    brief: 5,
    columns: [
      { title: 'Blocked', type: 'ms' },
      { title: 'At', type: 'instant' },
      { title: 'Thread', type: 'text' },
      { title: 'Mostly in', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: stalls.map(({ durationMs, startMs, threadName, function: { name, file, line }, trace }) => ({
      cells: [durationMs, startMs, threadName, name, { file, line }],
      traces: trace && [trace],
    })),
  };
}

function blockerTable({ functions }: StallData): Table {
  return {
    kind: 'table',
    title: 'By function',
    brief: 5,
    columns: [
      { title: 'Blocked', type: 'ms' },
      { title: 'Stalls', type: 'count' },
      { title: 'Longest', type: 'ms' },
      { title: 'Mostly in', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: functions.map(({ totalMs, count, maxMs, name, file, line, traces }) => ({
      cells: [totalMs, count, maxMs, name, { file, line }],
      traces,
    })),
  };
}

export const stall: Section<StallData> = {
  name: 'stall',
  heading: 'Event loop stalls',
  recording: { options: ['stall'], events: 'stalls', isEmpty: ({ stalls }) => stalls.length === 0 },
  check: (block, limits) =>
    checkIds(
      block.stalls.map(({ stack }) => stack),
      'stack',
      limits,
    ),
  start(run, options) {
    const all: (Span & Details)[] = [];
    const spans = new Spans<Details>(run, (span) => all.push(span));
    return {
      add(block, context) {
        for (const record of block.stalls) {
          const { ongoing, stackPercent } = record;
          spans.add(record, context, ongoing, { ongoing, stackPercent });
        }
      },
      finish() {
        spans.finish();
        all.sort((a, b) => b.durationMicros - a.durationMicros);
        return {
          totalMs: sumOf(all, ({ durationMicros }) => durationMicros) / 1000,
          stalls: all.map((span) => stallOf(run, span, options)),
          functions: blockersOf(run, all, options),
        };
      },
    };
  },
  view(data) {
    const { stalls, functions, totalMs } = data;
    const parts: Part[] = [stallTable(data)];
    if (functions.length < stalls.length) parts.push(blockerTable(data));
    for (const { threadName, durationMs, function: culprit } of stalls.filter(({ ongoing }) => ongoing)) {
      const text = `Thread ${threadName} was still blocked in ${culprit.name} when last seen, after ${formatMs(durationMs)}.`;
      parts.push({ kind: 'note', text, warning: true });
    }
    return { summary: `${plural(stalls.length, 'stall')}, ${formatMs(totalMs)} in all`, parts };
  },
};
