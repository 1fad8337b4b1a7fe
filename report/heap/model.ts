import { ClassIndex, type ClassRow, classRows, type RootRow, rootRows } from './classes';
import { type Dominators, findDominators } from './dominators';
import { type HeapGraph, Scratch } from './graph';
import { readGraph } from './read';
import { findRoutes, type Route } from './routes';

/** All that comparing shots needs, as plain data. It is small, so a graph can be dropped before the next is read. */
export interface HeapSummary {
  file: string;
  nodes: number;
  edges: number;
  bytes: number;
  classes: ClassRow[];
  roots: RootRow[];
  routes: Route[];
}

/** A loaded snapshot. Only `summary` is plain data; the rest is for the functions that look at single objects. */
export interface Heap extends Dominators {
  summary: HeapSummary;
  graph: HeapGraph;
  classes: ClassIndex;
  routeOf: Uint32Array;
}

/** `share` runs from 0 to 1, and is left out when it is unknown. */
export type OnProgress = (task: string, share?: number) => void;

/** Throws a Failure that names the file and the cause if it is not a whole snapshot. */
export async function loadHeap(file: string, onProgress?: OnProgress): Promise<Heap> {
  const graph = await readGraph(file, (share) => onProgress?.(`Reading ${file}`, share || undefined));
  const scratch = new Scratch(graph.nodeCount);
  const classes = new ClassIndex(graph);
  onProgress?.(`Computing retained sizes in ${file}`);
  const tree = findDominators(graph, scratch);
  const rows = classRows(graph, classes, tree, scratch);
  onProgress?.(`Following paths in ${file}`);
  const { routes, routeOf } = findRoutes(graph, classes, scratch);
  const { nodeCount: nodes, edgeCount: edges, totalBytes: bytes } = graph;
  const summary = { file, nodes, edges, bytes, classes: rows, roots: rootRows(graph, tree), routes };
  return { summary, graph, classes, routeOf, ...tree };
}
