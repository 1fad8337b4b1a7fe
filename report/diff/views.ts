/** A comparison as views and flame graphs. */
import type { PageSource } from '../html/page-builder';
import { ROOT } from '../model/stacks';
import { formatCount, formatMs } from '../text/numbers';
import { formatPlace } from '../text/paths';
import { FORMATS } from '../text/table';
import type { Column, NumberType, Part, Table, View } from '../view';
import { type Change, type Comparison, type FunctionChange, growthOf } from './compare';
import type { Diff } from './diff';
import type { Regression } from './gate';
import type { PauseChange } from './pauses';

const PAUSE_LABELS = { minor: 'minor collections', major: 'major collections', stall: 'event loop stalls' };

type Amounts = Pick<Change, 'before' | 'after'>;

function percentOf({ before, after }: Amounts): string {
  if (before === after) return '0%';
  if (before === 0 || after === 0) return before === 0 ? 'new' : 'gone';
  const percent = (after / before - 1) * 100;
  return `${percent > 0 ? '+' : ''}${Math.abs(percent) < 100 ? percent.toFixed(1) : formatCount(percent)}%`;
}

function fromTo(change: Amounts, unit: NumberType): string {
  return `from ${FORMATS[unit](change.before)} to ${FORMATS[unit](change.after)} (${percentOf(change)})`;
}

function changeColumns(unit: NumberType): Column[] {
  return [
    { title: 'Change', type: unit, signed: true },
    { title: '%', type: 'count' },
    { title: 'Before', type: unit },
    { title: 'After', type: unit },
  ];
}

function changeCells(change: Amounts): [number, string, number, number] {
  return [change.after - change.before, percentOf(change), change.before, change.after];
}

function functionTable(
  title: string,
  unit: NumberType,
  rows: FunctionChange[],
  amount: 'self' | 'total',
  brief: number,
): Table[] {
  if (rows.length === 0) return [];
  const size = (row: FunctionChange): number => Math.abs(growthOf(row[amount]));
  const columns: Column[] = [
    ...changeColumns(unit),
    { title: 'Noise', type: unit },
    { title: 'Function', type: 'text' },
    { title: 'Where', type: 'place' },
  ];
  const toRow = (row: FunctionChange) => ({
    cells: [...changeCells(row[amount]), row[amount].noise, row.name, { file: row.file, line: row.line }],
  });
  return [{ kind: 'table', title, brief, columns, rows: rows.toSorted((a, b) => size(b) - size(a)).map(toRow) }];
}

function comparisonView({ measure, data }: Comparison, relative: boolean): View {
  const { unit, functions, verdict } = data;
  const own = (wanted: Change['verdict']) => functions.filter(({ self }) => self.verdict === wanted);
  const throughCallees = functions.filter(({ self, total }) => self.verdict === 'same' && total.verdict !== 'same');
  const unsure = own('same').filter(({ self }) => growthOf(self) !== 0);
  const parts: Part[] = [
    ...functionTable('Worse in the function itself', unit, own('worse'), 'self', 10),
    ...functionTable('Better in the function itself', unit, own('better'), 'self', 10),
    ...functionTable('Changed in total, with what they call', unit, throughCallees, 'total', 5),
  ];
  if (parts.length === 0) parts.push({ kind: 'note', text: 'No function changed by more than chance explains.' });
  parts.push(...functionTable('Within the noise, or too small to matter', unit, unsure, 'self', 5));
  const whole = `${fromTo(data, unit)}: ${verdict === 'same' ? 'within the noise' : verdict}`;
  const summary = relative ? `shares, with the later run scaled to ${FORMATS[unit](data.before)}` : whole;
  return { heading: measure.title, summary, parts };
}

function pauseView(pauses: PauseChange[]): View {
  const table: Table = {
    kind: 'table',
    columns: [
      ...changeColumns('ms'),
      { title: 'Count', type: 'count' },
      { title: 'Longest', type: 'ms' },
      { title: 'Kind', type: 'text' },
    ],
    rows: pauses.map(({ kind, before, after }) => ({
      cells: [
        ...changeCells({ before: before.totalMs, after: after.totalMs }),
        `${formatCount(before.count)} to ${formatCount(after.count)}`,
        `${formatMs(before.maxMs)} to ${formatMs(after.maxMs)}`,
        PAUSE_LABELS[kind],
      ],
    })),
  };
  return { heading: 'Pauses', parts: [table] };
}

export function describeRegression({ comparisons, cwd }: Diff, regression: Regression): string {
  const { amount, function: frame } = regression;
  const { measure, data } = comparisons.find(({ section }) => section === regression.data) as Comparison;
  const name = frame && (frame.file === '' ? frame.name : `${frame.name} (${formatPlace(frame, cwd)})`);
  const rise = `rose ${fromTo(regression, data.unit)}`;
  if (amount === 'whole') return `${measure.title} of the whole run ${rise}${name ? `, most of all in ${name}` : ''}`;
  return `${measure.title} ${amount === 'self' ? `in ${name}` : `of ${name} and what it calls`} ${rise}`;
}

function gateViews(diff: Diff): View[] {
  const { gate } = diff.data;
  if (!gate) return [];
  const limit = `worse by more than ${gate.percent}% and by more than the noise`;
  if (gate.passed) return [{ heading: 'Passed', summary: `nothing is ${limit}`, parts: [] }];
  const facts = gate.regressions.map((one): [string, string] => [percentOf(one), describeRegression(diff, one)]);
  return [{ heading: 'Failed', summary: limit, parts: [{ kind: 'facts', facts }] }];
}

export function diffViews(diff: Diff): View[] {
  const { before, after, pauses, relative } = diff.data;
  const [earlier, later] = [before, after].map(({ file, command, durationMs, complete }) =>
    [file, command, `ran ${formatMs(durationMs)}`, complete ? '' : 'incomplete'].filter(Boolean).join(', '),
  );
  const facts: Part = {
    kind: 'facts',
    facts: [
      ['Before', earlier],
      ['After', later],
    ],
  };
  return [
    { heading: 'Runs', parts: [facts, ...diff.notes.map((text): Part => ({ kind: 'note', text }))] },
    ...diff.comparisons.map((comparison) => comparisonView(comparison, relative)),
    ...(pauses.length > 0 ? [pauseView(pauses)] : []),
    ...gateViews(diff),
  ];
}

/** Each run has a graph with its own widths, since one cannot show what only the other has. */
export function diffPage(diff: Diff): PageSource {
  const { data, joint, cwd } = diff;
  const graphs = diff.comparisons.flatMap(({ measure, trees }) =>
    (['after', 'before'] as const).map((side) => ({
      tables: joint,
      measure: { ...measure, title: `${measure.title} ${side}`, tree: trees[side] },
      other: { isEarlier: side === 'after', tree: trees[side === 'after' ? 'before' : 'after'] },
    })),
  );
  return {
    title: `${data.before.file} → ${data.after.file}`,
    cwd,
    warnings: data.warnings,
    graphs: graphs.filter(({ measure }) => measure.tree.total[ROOT] > 0),
    views: diffViews(diff),
  };
}
