import type { Dominators } from './dominators';
import { EdgeKind, edgesOf, type HeapGraph, isNamed, NodeKind, nameOf, ROOT, type Scratch } from './graph';

export interface ClassRow {
  name: string;
  count: number;
  /** The instances' own bytes. */
  bytes: number;
  /** What the instances dominate. One that lies within another is counted once. */
  retained: number;
}

export interface RootRow {
  kind: string;
  /** References from roots of this kind. */
  count: number;
  /** What only this kind keeps alive. */
  retained: number;
}

/**
 * The class of a node, from its type and name as the snapshot spells them. Summaries by class that are made while
 * recording must follow the same rule.
 */
export function className(type: string, name: string): string {
  if (type === 'object' && name.startsWith('system / Context')) return '(context)';
  if (type === 'object' || type === 'native') return name;
  if (type === 'concatenated string' || type === 'sliced string') return '(string)';
  return `(${type})`;
}

/** Numbers the classes of a graph, decoding each name once. */
export class ClassIndex {
  readonly names: string[] = [];
  private readonly byText = new Map<string, number>();
  /** These two hold a class's number plus one. */
  private readonly byType = new Uint32Array(256);
  private readonly byName: Uint32Array;

  constructor(private readonly graph: HeapGraph) {
    this.byName = new Uint32Array(graph.strings.count);
  }

  of(node: number): number {
    const { graph } = this;
    const kind = graph.nodeKind[node];
    const named = kind === NodeKind.Object || kind === NodeKind.Native || kind === NodeKind.Context;
    const cache = named ? this.byName : this.byType;
    const key = named ? graph.nodeName[node] : graph.nodeType[node];
    if (cache[key] === 0) cache[key] = this.add(node) + 1;
    return cache[key] - 1;
  }

  nameOf(node: number): string {
    return this.names[this.of(node)];
  }

  private add(node: number): number {
    const name = className(this.graph.typeNames[this.graph.nodeType[node]], nameOf(this.graph, node));
    const index = this.byText.get(name) ?? this.names.push(name) - 1;
    this.byText.set(name, index);
    return index;
  }
}

/** Largest retained size first. The snapshot's made-up root nodes are no class. */
export function classRows(graph: HeapGraph, classes: ClassIndex, tree: Dominators, scratch: Scratch): ClassRow[] {
  const { nodeCount, nodeBytes, nodeKind } = graph;
  const { dominator, retained } = tree;
  const [firstChild, sibling, classOf] = [scratch.take(), scratch.take(), scratch.take()];
  for (let node = nodeCount - 1; node >= ROOT; node--) {
    classOf[node] = classes.of(node);
    if (node === ROOT) break;
    sibling[node] = firstChild[dominator[node]];
    firstChild[dominator[node]] = node;
  }

  const rows = classes.names.map((name) => ({ name, count: 0, bytes: 0, retained: 0 }));
  const instancesAbove = new Uint32Array(rows.length);
  for (let node = firstChild[ROOT]; node !== ROOT; ) {
    const row = rows[classOf[node]];
    const outermost = instancesAbove[classOf[node]]++ === 0;
    const madeUp = nodeKind[node] === NodeKind.Synthetic;
    if (!madeUp || nodeBytes[node] > 0) row.count++;
    row.bytes += nodeBytes[node];
    if (madeUp) row.retained += nodeBytes[node];
    else if (outermost) row.retained += retained[node];
    if (firstChild[node] !== ROOT) {
      node = firstChild[node];
      continue;
    }
    for (; node !== ROOT; node = dominator[node]) {
      instancesAbove[classOf[node]]--;
      if (sibling[node] !== ROOT) break;
    }
    if (node !== ROOT) node = sibling[node];
  }
  scratch.give(firstChild, sibling, classOf);
  return rows.filter((row) => row.count > 0).sort((a, b) => b.retained - a.retained || b.bytes - a.bytes);
}

/** The nodes that stand for kinds of root, with their names. */
export function* rootKinds(graph: HeapGraph): Generator<{ node: number; kind: string }> {
  for (const edge of edgesOf(graph, ROOT)) {
    const top = graph.edgeTarget[edge];
    if (graph.edgeKind[edge] >= EdgeKind.Shortcut) continue;
    const nodes = isNamed(graph, top, '(GC roots)')
      ? Array.from(edgesOf(graph, top), (e) => graph.edgeTarget[e])
      : [top];
    for (const node of nodes) {
      const madeUp = graph.nodeKind[node] === NodeKind.Synthetic || graph.nodeKind[node] === NodeKind.Native;
      yield { node, kind: madeUp ? nameOf(graph, node).replace(/^\((.*)\)$/, '$1') : 'Global objects' };
    }
  }
}

export function rootRows(graph: HeapGraph, { retained }: Dominators): RootRow[] {
  const rows = new Map<string, RootRow>();
  const seen = new Set<number>();
  for (const { node, kind } of rootKinds(graph)) {
    if (seen.has(node)) continue;
    seen.add(node);
    const row = rows.get(kind) ?? { kind, count: 0, retained: 0 };
    rows.set(kind, row);
    row.retained += retained[node];
    if (graph.nodeKind[node] !== NodeKind.Synthetic) row.count++;
    else for (const edge of edgesOf(graph, node)) if (graph.edgeKind[edge] < EdgeKind.Shortcut) row.count++;
  }
  return [...rows.values()].filter((row) => row.count > 0).sort((a, b) => b.retained - a.retained || b.count - a.count);
}
