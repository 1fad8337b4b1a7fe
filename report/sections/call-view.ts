import type { SectionOptions } from '../section';
import { formatMs, formatShare, plural } from '../text/numbers';
import type { Part, View } from '../view';
import type { CallData, CalledFunction } from './call-data';

const ORDERS = { self: 'self time', total: 'total time', calls: 'calls' };

function mainCaller({ callers: [first], calls }: CalledFunction): string | null {
  if (!first) return null;
  return first.calls === calls ? first.name : `${first.name} (${formatShare(first.calls / calls)})`;
}

export function callView(data: CallData, { methodSort, traces }: SectionOptions): Omit<View, 'heading'> {
  const { calls, totalMs, cutCalls, functions } = data;
  const parts: Part[] = [
    {
      kind: 'table',
      title: `Functions, by ${ORDERS[methodSort]}`,
      brief: traces ? 8 : 15,
      columns: [
        { title: 'Calls', type: 'count' },
        { title: 'Self', type: 'ms' },
        { title: 'Total', type: 'ms' },
        { title: 'Function', type: 'text' },
        { title: 'Where', type: 'place' },
        { title: 'Called most by', type: 'text' },
      ],
      rows: functions.map((row) => ({
        cells: [row.calls, row.selfMs, row.totalMs, row.name, { file: row.file, line: row.line }, mainCaller(row)],
        traces: row.traces,
      })),
    },
    {
      kind: 'note',
      text: 'Counts are exact. Times include the cost of measuring, which shows in very short functions.',
    },
  ];
  if (cutCalls > 0) {
    const text =
      `The agent kept only the inner part of the path for ${plural(cutCalls, 'call')}, ` +
      'so the total time of outer functions is too low. Narrow the callspec, or set calldepth.';
    parts.push({ kind: 'note', text, warning: true });
  }
  const summary = `${plural(calls, 'call')} of ${plural(functions.length, 'function')}, ${formatMs(totalMs)} of wall time`;
  return { summary, parts };
}
