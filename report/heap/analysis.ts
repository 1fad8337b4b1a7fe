/** The way in: everything that is said about one snapshot, or about what changed between two, as plain data. */
import { Failure } from '../../proto/errors';
import { printable } from '../text/terminal';
import type { ClassRow, RootRow } from './classes';
import { type Amount, commonestPaths, type Finding, findHolders, type PathRow } from './findings';
import { type Heap, type HeapSummary, loadHeap, type OnProgress } from './model';
import { type Found, findObjects, type Query, type TrackedObject, trackObject } from './objects';

const PATHS_PER_CLASS = 3;

export type Totals = Pick<HeapSummary, 'file' | 'nodes' | 'edges' | 'bytes'>;

/** With `traces`: the commonest paths to a class's objects, or to its new ones. */
type Traced<Row> = Row & { paths?: PathRow[] };

/** `count` and `bytes` are changes. */
export interface ClassGrowth extends Amount {
  name: string;
}

/** It is about the later shot, if there are two. */
export interface HeapAnalysis extends Totals {
  earlier?: Totals;
  findings: Finding[];
  growth?: Traced<ClassGrowth>[];
  classes: Traced<ClassRow>[];
  roots: RootRow[];
  found?: Found;
  tracked?: TrackedObject[];
}

export interface AnalysisOptions {
  traces?: boolean;
  find?: Query;
  track?: number[];
}

/** The classes that changed, from the one that grew most to the one that shrank most. It needs no graph. */
export function classGrowth(later: ClassGrowth[], earlier: ClassGrowth[]): ClassGrowth[] {
  const rows = new Map(later.map(({ name, count, bytes }) => [name, { name, count, bytes }]));
  for (const { name, count, bytes } of earlier) {
    const row = rows.get(name) ?? { count: 0, bytes: 0 };
    rows.set(name, { name, count: row.count - count, bytes: row.bytes - bytes });
  }
  return [...rows.values()].filter((row) => row.count !== 0 || row.bytes !== 0).sort((a, b) => b.bytes - a.bytes);
}

function totalsOf({ file, nodes, edges, bytes }: HeapSummary): Totals {
  return { file, nodes, edges, bytes };
}

function tracked(heap: Heap, id: number): TrackedObject {
  const object = trackObject(heap, id);
  if (object) return object;
  throw new Failure(
    `${printable(heap.summary.file)} has no object ${id}. An id holds only in its own snapshot: list some with --find`,
  );
}

export function analyzeHeap(heap: Heap, earlier?: HeapSummary, options: AnalysisOptions = {}): HeapAnalysis {
  const { summary } = heap;
  const traced = <Row extends { name: string }>(rows: Row[], since?: HeapSummary): Traced<Row>[] => {
    if (!options.traces) return rows;
    const paths = commonestPaths(summary.routes, since?.routes ?? [], PATHS_PER_CLASS);
    return rows.map((row) => ({ ...row, paths: paths.get(row.name) ?? [] }));
  };
  return {
    ...totalsOf(summary),
    earlier: earlier && totalsOf(earlier),
    findings: findHolders(summary.routes, earlier?.routes),
    growth: earlier && traced(classGrowth(summary.classes, earlier.classes), earlier),
    classes: traced(summary.classes),
    roots: summary.roots,
    found: options.find && findObjects(heap, options.find),
    tracked: options.track?.map((id) => tracked(heap, id)),
  };
}

/** The earlier graph is dropped before the later one is read. */
export async function analyzeSnapshots(
  files: { earlier?: string; later: string },
  options: AnalysisOptions & { onProgress?: OnProgress } = {},
): Promise<HeapAnalysis> {
  const summarize = async (file: string): Promise<HeapSummary> => (await loadHeap(file, options.onProgress)).summary;
  const earlier = files.earlier === undefined ? undefined : await summarize(files.earlier);
  return analyzeHeap(await loadHeap(files.later, options.onProgress), earlier, options);
}
