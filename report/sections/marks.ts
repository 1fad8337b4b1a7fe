import { entryOf } from '../model/arrays';
import type { Section } from '../section';
import { plural } from '../text/numbers';

interface Named {
  name: string;
  /** The custom profiler that made it, or empty for the program. */
  source: string;
}

export interface MarksData {
  count: number;
  names: (Named & { count: number; firstMs: number; lastMs: number })[];
  /** Oldest first. */
  marks: (Named & { timeMs: number; pid: number; thread: number })[];
}

export const marks: Section<MarksData> = {
  name: 'marks',
  heading: 'Marks',
  recording: {
    options: [],
    how: "require('monoprof').mark(name)",
    events: 'marks',
    isEmpty: ({ count }) => count === 0,
  },
  start() {
    const all: MarksData['marks'] = [];
    return {
      add(block, context) {
        for (const { thread, timeMicros, name, source } of block.marks) {
          if (!context.includes(thread, timeMicros)) continue;
          all.push({
            name,
            source,
            timeMs: context.time(timeMicros) / 1000,
            pid: context.log.process?.pid ?? 0,
            thread,
          });
        }
      },
      finish() {
        const byName = new Map<string, MarksData['names'][number]>();
        for (const { name, source, timeMs } of all.sort((a, b) => a.timeMs - b.timeMs)) {
          const row = entryOf(byName, `${source}\0${name}`, () => ({
            name,
            source,
            count: 0,
            firstMs: timeMs,
            lastMs: 0,
          }));
          row.count++;
          row.lastMs = timeMs;
        }
        const names = [...byName.values()].sort((a, b) => b.count - a.count);
        return { count: all.length, names, marks: all };
      },
    };
  },
  view: ({ count, names }) => ({
    summary: plural(count, 'mark'),
    parts: [
      {
        kind: 'table',
        brief: 12,
        columns: [
          { title: 'Count', type: 'count' },
          { title: 'First', type: 'instant' },
          { title: 'Last', type: 'instant' },
          { title: 'From', type: 'text' },
          { title: 'Mark', type: 'text' },
        ],
        rows: names.map((row) => ({ cells: [row.count, row.firstMs, row.lastMs, row.source || 'program', row.name] })),
      },
    ],
  }),
};
