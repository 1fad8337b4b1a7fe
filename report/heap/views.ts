/** What a heap analysis shows. */
import { formatBytes, formatCount, plural } from '../text/numbers';
import type { Column, Frame, Part, Row, Table, Trace, View } from '../view';
import type { HeapAnalysis, Totals } from './analysis';
import type { Finding, PathRow } from './findings';
import type { Found, HeapObject, Reference, TrackedObject } from './objects';
import type { Step } from './routes';
import { fileWords, stepWords, typeWords } from './words';

const BRIEF_FINDINGS = 8;
const BRIEF_ROWS = 12;
const BRIEF_ROOTS = 6;
const EXPLAINED_FINDINGS = 3;
const MIN_TRACE_SHARE = 0.02;

function signed(value: number, format: (value: number) => string): string {
  return (value > 0 ? '+' : '') + format(value);
}

function placeOf(step: Step): { file: string; line: number } {
  const code = step.kind === 'variable' && step.file !== step.function?.file ? undefined : step.function;
  const line = step.kind === 'variable' ? 0 : (code?.line ?? 0);
  return { file: code?.file ?? step.file ?? '', line };
}

function frameOf(step: Step): Frame {
  const type = step.class === '' ? '' : ` (${typeWords(step)})`;
  return { name: stepWords(step) + type + (step.repeats ? ', repeated' : ''), ...placeOf(step) };
}

function traceOf(path: Step[], share?: number): Trace {
  return { share, frames: path.map(frameOf).reverse() };
}

function tracesOf(paths: PathRow[] | undefined, count: number): Trace[] | undefined {
  if (count <= 0) return undefined;
  const common = paths?.filter((row) => row.count >= count * MIN_TRACE_SHARE);
  return common?.map((row) => traceOf(row.path, Math.min(1, row.count / count)));
}

function table(columns: Column[], rows: Row[], brief?: number, title?: string): Table {
  return { kind: 'table', title, columns, rows, brief };
}

/** `[*].user`, or `[*] → request.headers` where a function holds a variable. */
function relativeWords(steps: Step[]): string {
  const words = steps.map(
    (step) => (step.kind === 'variable' ? ' → ' : '') + stepWords(step) + (step.repeats ? '…' : ''),
  );
  return words.join('').trim() || 'itself';
}

function contentsTable({ holder, path, contents }: Finding, grew: boolean): Table {
  const columns: Column[] = [
    { title: 'Bytes', type: 'bytes', signed: grew },
    { title: 'Objects', type: 'count', signed: grew },
    { title: 'Class', type: 'text' },
    { title: 'Path', type: 'text' },
    { title: '', type: 'place' },
  ];
  const rows = contents.map((row) => {
    const last = row.path[row.path.length - 1];
    return {
      cells: [row.bytes, row.count || null, typeWords(last), relativeWords(row.path.slice(path.length)), placeOf(last)],
    };
  });
  return table(columns, rows, undefined, `In ${holder}`);
}

function itemWords({ name, file, line }: NonNullable<Finding['items']>): string {
  const isAnonymous = name === 'function' || name === 'suspended call';
  return isAnonymous && file && line ? `${name} at ${fileWords(file)}:${line}` : name;
}

/** The holders, and what is in the largest. With `traces`, each one's path from a root. */
export function findingParts({ findings, earlier }: HeapAnalysis, traces = false): Part[] {
  const grew = earlier !== undefined;
  if (findings.length === 0) return [{ kind: 'note', text: grew ? 'No holder grew by much.' : 'Nothing holds much.' }];
  const columns: Column[] = [
    { title: grew ? 'Growth' : 'Holds', type: 'bytes', signed: grew },
    { title: 'Share', type: 'share' },
    { title: 'Holder', type: 'text' },
    { title: 'Of', type: 'text' },
    { title: 'Id', type: 'id' },
  ];
  const rows = findings.map(({ bytes, share, holder, items, id, path }) => {
    const what = items ? `${grew ? '+' : ''}${formatCount(items.count)} × ${itemWords(items)}` : null;
    const isObject = path[path.length - 1].class !== '';
    return {
      cells: [bytes, share, holder, what, isObject ? id : null],
      traces: traces && isObject ? [traceOf(path)] : undefined,
    };
  });
  const contents = findings
    .filter((finding) => finding.contents.some((row) => row.path.length > finding.path.length))
    .map((finding, i) => ({ ...contentsTable(finding, grew), detail: i >= EXPLAINED_FINDINGS || finding.share < 0.1 }));
  return [table(columns, rows, BRIEF_FINDINGS), ...contents];
}

export function growthTable(growth: NonNullable<HeapAnalysis['growth']>): Table {
  const columns: Column[] = [
    { title: 'Bytes', type: 'bytes', signed: true },
    { title: 'Objects', type: 'count', signed: true },
    { title: 'Class', type: 'text' },
  ];
  const rows = growth.map(({ name, count, bytes, paths }) => ({
    cells: [bytes, count, name],
    traces: tracesOf(paths, count),
  }));
  return table(columns, rows, BRIEF_ROWS);
}

export function classTable({ classes, bytes: heapBytes, growth }: HeapAnalysis): Table {
  const columns: Column[] = [
    { title: 'Retained', type: 'bytes' },
    { title: 'Share', type: 'share' },
    { title: 'Shallow', type: 'bytes' },
    { title: 'Objects', type: 'count' },
    { title: 'Class', type: 'text' },
  ];
  const rows = classes.map(({ name, count, bytes, retained, paths }) => ({
    cells: [retained, retained / (heapBytes || 1), bytes, count, name],
    traces: growth ? undefined : tracesOf(paths, count),
  }));
  return table(columns, rows, BRIEF_ROWS);
}

export function rootTable({ roots }: HeapAnalysis): Table {
  const columns: Column[] = [
    { title: 'Retained', type: 'bytes' },
    { title: 'References', type: 'count' },
    { title: 'Kind', type: 'text' },
  ];
  return table(
    columns,
    roots.map(({ kind, count, retained }) => ({ cells: [retained, count, kind] })),
    BRIEF_ROOTS,
  );
}

function objectWords({ class: type, value }: HeapObject): string {
  if (type === '(string)') return JSON.stringify(value);
  if (type === '(closure)') return `function ${value ?? ''}`.trimEnd();
  if (value && /^(\(|system \/)/.test(value)) return value;
  return value ? `${type} ${value}` : type;
}

const OBJECT_COLUMNS: Column[] = [
  { title: 'Id', type: 'id' },
  { title: 'Retained', type: 'bytes' },
  { title: 'Shallow', type: 'bytes' },
  { title: 'Object', type: 'text' },
];

function objectCells(object: HeapObject): Row['cells'] {
  return [object.id, object.retained, object.bytes, objectWords(object)];
}

function partOf(shown: number, all: number): string {
  return shown < all ? `, of which ${formatCount(shown)} are listed` : '';
}

export function foundView({ count, bytes, objects }: Found, traces = false): View {
  if (count === 0) return { heading: 'Found', summary: 'no object matches', parts: [] };
  const rows = objects.map((object) => ({
    cells: [...objectCells(object), object.holder],
    traces: traces ? [traceOf(object.path)] : undefined,
  }));
  return {
    heading: 'Found',
    summary: `${formatBytes(bytes)} in ${plural(count, 'object')}${partOf(objects.length, count)}`,
    parts: [table([...OBJECT_COLUMNS, { title: 'Held as', type: 'text' }], rows, BRIEF_ROWS)],
  };
}

export function trackedView(object: TrackedObject): View {
  const references = (title: string, list: Reference[], all: number): Table[] => {
    const rows = list.map(({ kind, name, object }) => ({ cells: [...objectCells(object), `${kind} ${name}`] }));
    const heading = `${title}: ${formatCount(all)}${partOf(list.length, all)}`;
    return all === 0 ? [] : [table([...OBJECT_COLUMNS, { title: 'Through', type: 'text' }], rows, BRIEF_ROWS, heading)];
  };
  const steps = object.path.map(frameOf).map(({ name, ...place }) => ({ cells: [name, place] }));
  const stepColumns: Column[] = [
    { title: '', type: 'text' },
    { title: '', type: 'place' },
  ];
  return {
    heading: `Object ${object.id}`,
    summary: `${objectWords(object)}, ${formatBytes(object.bytes)}, retains ${formatBytes(object.retained)}`,
    parts: [
      table(stepColumns, steps, undefined, 'Path from a root'),
      ...references('Referrers', object.referrers, object.referrerCount),
      ...references('Fields', object.fields, object.fieldCount),
    ],
  };
}

function totalsWords({ file, bytes, nodes }: Totals): string {
  return `${file}: ${formatBytes(bytes)} in ${plural(nodes, 'object')}`;
}

function headView(analysis: HeapAnalysis): View {
  const { earlier } = analysis;
  if (!earlier) return { heading: 'Heap', summary: totalsWords(analysis), parts: [] };
  const facts: [string, string][] = [
    ['Earlier', totalsWords(earlier)],
    ['Later', totalsWords(analysis)],
  ];
  const objects = signed(analysis.nodes - earlier.nodes, formatCount);
  const summary = `${signed(analysis.bytes - earlier.bytes, formatBytes)}, ${objects} objects`;
  return { heading: 'Heap', summary, parts: [{ kind: 'facts', facts }] };
}

/** The answers to --find and --track, if they were asked; else the whole picture. */
export function heapViews(analysis: HeapAnalysis, traces = false): View[] {
  const { growth, found, tracked = [] } = analysis;
  const answers = [...(found ? [foundView(found, traces)] : []), ...tracked.map(trackedView)];
  if (answers.length > 0) return [headView(analysis), ...answers];
  return [
    headView(analysis),
    { heading: growth ? 'What grew' : 'Biggest holders', parts: findingParts(analysis, traces) },
    ...(growth?.length ? [{ heading: 'Growth by class', parts: [growthTable(growth)] }] : []),
    { heading: 'Classes', parts: [classTable(analysis)] },
    { heading: 'Roots', summary: 'what each kind alone keeps alive', parts: [rootTable(analysis)] },
  ];
}
