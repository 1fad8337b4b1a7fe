import { entryOf } from '../model/arrays';
import { pidOf, type Run, type Thread } from '../model/run';
import type { Accumulator, Section } from '../section';
import { plural } from '../text/numbers';
import type { Table } from '../view';

export interface ThreadData {
  threads: {
    pid: number | null;
    id: number;
    name: string;
    kind: Thread['kind'];
    startMs: number;
    /** Null if it lived when the log ended. */
    endMs: number | null;
    /** By its own clock, over its whole life: the time filter does not apply. */
    cpuMs: number;
    hits: number;
    sampledMs: number;
  }[];
}

const KIND_NOUNS: Record<Thread['kind'], [string, string]> = {
  main: ['main', 'main'],
  worker: ['worker', 'workers'],
  pool: ["in libuv's pool", "in libuv's pool"],
  v8: ['V8 helper', 'V8 helpers'],
  other: ['other', 'others'],
};

function start(run: Run): Accumulator<ThreadData> {
  const sampled = new Map<Thread, { hits: number; micros: number }>();
  const totalsOf = (thread: Thread) => entryOf(sampled, thread, () => ({ hits: 0, micros: 0 }));
  return {
    add(block, context) {
      for (const { thread, timeDeltaMicros, weightMicros } of block.samples) {
        const totals = totalsOf(context.thread(thread));
        let micros = context.time(0);
        for (let i = 0; i < weightMicros.length; i++) {
          micros += timeDeltaMicros[i];
          if (!context.inRange(micros)) continue;
          totals.hits++;
          totals.micros += weightMicros[i];
        }
      }
    },
    finish() {
      const { fromMicros, toMicros } = run.filter;
      const lived = ({ startMicros, endMicros, log }: Thread): boolean =>
        startMicros < toMicros && (endMicros ?? log.endMicros) >= fromMicros;
      const threads = run.threads
        .filter((thread) => thread.selected && (lived(thread) || totalsOf(thread).hits > 0))
        .map((thread) => ({
          pid: pidOf(thread.log),
          id: thread.id,
          name: thread.name,
          kind: thread.kind,
          startMs: thread.startMicros / 1000,
          endMs: thread.endMicros === undefined ? null : thread.endMicros / 1000,
          cpuMs: thread.cpuMicros / 1000,
          hits: totalsOf(thread).hits,
          sampledMs: totalsOf(thread).micros / 1000,
        }));
      return { threads: threads.sort((a, b) => b.sampledMs - a.sampledMs || b.cpuMs - a.cpuMs || a.id - b.id) };
    },
  };
}

export const thread: Section<ThreadData> = {
  name: 'thread',
  heading: 'Threads',
  start,
  view({ threads }) {
    if (threads.length === 0) return { summary: 'none', parts: [] };
    const counts = Object.entries(KIND_NOUNS).flatMap(([kind, nouns]) => {
      const count = threads.filter((row) => row.kind === kind).length;
      return count > 0 ? [plural(count, ...nouns)] : [];
    });
    const table: Table = {
      kind: 'table',
      brief: 5,
      columns: [
        { title: 'Sampled', type: 'ms' },
        { title: 'CPU', type: 'ms' },
        { title: 'Id', type: 'id' },
        { title: 'Process', type: 'id' },
        { title: 'Start', type: 'instant' },
        { title: 'End', type: 'instant' },
        { title: 'Name', type: 'text' },
      ],
      rows: threads.map(({ sampledMs, cpuMs, id, pid, startMs, endMs, name }) => ({
        cells: [sampledMs || null, cpuMs || null, id, pid, startMs, endMs, name],
      })),
    };
    return { summary: counts.join(', '), parts: [table] };
  },
};
