import type { StringTable } from './strings';

/** V8's node types, as far as the analysis tells them apart. The ones that a program cannot see come first. */
export enum NodeKind {
  Hidden,
  BackingStore,
  Context,
  Code,
  Shape,
  Synthetic,
  Object,
  Closure,
  Native,
  String,
  Other,
}

/** V8's edge types, and the two halves of a WeakMap entry. Those before Shortcut keep their target alive. */
export enum EdgeKind {
  Variable,
  Element,
  Property,
  Internal,
  Hidden,
  /** From a WeakMap's key to its value. */
  WeakMapValue,
  Shortcut,
  Weak,
  /** From a WeakMap's table to a value, which lives only as long as its key. */
  WeakMapSlot,
}

export const ROOT = 0;
export const NONE = -1;

/** 32 bits each, unless a value needs more. */
export type Sizes = Uint32Array | Float64Array;

/** A snapshot in columns. Nodes and edges are numbered from 0 in the file's order. */
export interface HeapGraph {
  file: string;
  nodeCount: number;
  edgeCount: number;
  totalBytes: number;
  strings: StringTable;
  /** The snapshot's own words for `nodeType`. */
  typeNames: string[];
  nodeType: Uint8Array;
  nodeKind: Uint8Array;
  nodeName: Uint32Array;
  nodeId: Uint32Array;
  nodeBytes: Sizes;
  /** Node n's edges run from firstEdge[n] up to firstEdge[n + 1]. */
  firstEdge: Uint32Array;
  edgeKind: Uint8Array;
  /** An index for Element and Hidden edges, else a string. */
  edgeName: Uint32Array;
  edgeTarget: Uint32Array;
  /** The line, from 1, of each function that has one. */
  lines: { nodes: Uint32Array; lines: Uint32Array };
}

export function hasName(edgeKind: EdgeKind): boolean {
  return edgeKind !== EdgeKind.Element && edgeKind !== EdgeKind.Hidden;
}

export function nameOf(graph: HeapGraph, node: number): string {
  return graph.strings.get(graph.nodeName[node]);
}

export function isNamed(graph: HeapGraph, node: number, ascii: string): boolean {
  return graph.strings.equals(graph.nodeName[node], ascii);
}

export function edgeNameOf(graph: HeapGraph, edge: number): string {
  return hasName(graph.edgeKind[edge]) ? graph.strings.get(graph.edgeName[edge]) : String(graph.edgeName[edge]);
}

export function* edgesOf(graph: HeapGraph, node: number): Generator<number> {
  if (node === NONE) return;
  for (let edge = graph.firstEdge[node]; edge < graph.firstEdge[node + 1]; edge++) yield edge;
}

/** The target of a node's edge of that kind and name. NONE if there is none, or if `node` is NONE. */
export function follow(graph: HeapGraph, node: number, kind: EdgeKind, ascii: string): number {
  if (node === NONE) return NONE;
  for (let edge = graph.firstEdge[node]; edge < graph.firstEdge[node + 1]; edge++) {
    if (graph.edgeKind[edge] === kind && graph.strings.equals(graph.edgeName[edge], ascii))
      return graph.edgeTarget[edge];
  }
  return NONE;
}

/** The path or URL of the script that a function is written in. */
export function scriptOf(graph: HeapGraph, closure: number): string | undefined {
  const shared = follow(graph, closure, EdgeKind.Internal, 'shared');
  let script = follow(graph, shared, EdgeKind.Internal, 'script');
  if (script === NONE) script = follow(graph, shared, EdgeKind.Internal, 'script_or_debug_info');
  const name = follow(graph, script, EdgeKind.Internal, 'name');
  return name !== NONE && graph.nodeKind[name] === NodeKind.String
    ? pathOf(nameOf(graph, name)) || undefined
    : undefined;
}

function pathOf(url: string): string {
  if (!url.startsWith('file://')) return url;
  try {
    return decodeURIComponent(url.slice('file://'.length));
  } catch {
    return url;
  }
}

/** Lends arrays of a number for each node. Left to the garbage collector, used ones would add to the peak. */
export class Scratch {
  private readonly free: Uint32Array[] = [];

  constructor(private readonly nodeCount: number) {}

  /** Zeroed, with two spare entries. */
  take(): Uint32Array {
    return this.free.pop()?.fill(0) ?? new Uint32Array(this.nodeCount + 2);
  }

  give(...arrays: Uint32Array[]): void {
    this.free.push(...arrays);
  }
}
