import { entryOf, sumOf } from '../model/arrays';
import { type DurationSummary, Durations } from '../model/durations';
import { checkIds } from '../model/segment';
import type { Section } from '../section';
import { formatMs, plural } from '../text/numbers';
import type { Frame, Row } from '../view';

export interface FinalizationData {
  /** The callbacks of each FinalizationRegistry. */
  callbacks: (Frame & DurationSummary)[];
}

function rowOf({ totalMs, count, maxMs, name, file, line }: Frame & DurationSummary): Row {
  return { cells: [totalMs, count, maxMs, name, { file, line }] };
}

export const finalization: Section<FinalizationData> = {
  name: 'finalization',
  heading: 'Finalization',
  recording: {
    options: ['finalization'],
    events: 'finalizers',
    isEmpty: ({ callbacks }) => callbacks.length === 0,
  },
  check: (block, limits) =>
    checkIds(
      block.finalizations.map(({ callback }) => callback),
      'function',
      limits,
    ),
  start(run) {
    const byCallback = new Map<number, Durations>();
    return {
      add(block, context) {
        for (const { thread, startMicros, durationMicros, callback } of block.finalizations) {
          if (!context.includes(thread, startMicros)) continue;
          entryOf(byCallback, context.function(callback), () => new Durations()).add(durationMicros);
        }
      },
      finish() {
        const callbacks = Array.from(byCallback, ([id, times]) => ({ ...run.functions.frame(id), ...times.summary() }));
        return { callbacks: callbacks.sort((a, b) => b.totalMs - a.totalMs) };
      },
    };
  },
  view({ callbacks }) {
    const calls = sumOf(callbacks, ({ count }) => count);
    const callsMs = sumOf(callbacks, ({ totalMs }) => totalMs);
    const rows = callbacks.map(rowOf);
    return {
      summary: `${plural(calls, 'finalizer')} took ${formatMs(callsMs)}`,
      parts: [
        {
          kind: 'table',
          brief: 8,
          columns: [
            { title: 'Time', type: 'ms' },
            { title: 'Runs', type: 'count' },
            { title: 'Longest', type: 'ms' },
            { title: 'Callback', type: 'text' },
            { title: 'Where', type: 'place' },
          ],
          rows,
        },
      ],
    };
  },
};
