/** The objects of a heap snapshot. They are made on request, so a snapshot costs no more than its graph. */
import { textOf } from '../heap/anchors';
import type { ClassRow } from '../heap/classes';
import { type EdgeKind, edgeNameOf, edgesOf, type HeapGraph, NodeKind, nameOf, ROOT } from '../heap/graph';
import { type Heap, loadHeap } from '../heap/model';
import { EDGE_WORDS, ownerOf } from '../heap/objects';
import { pathTo } from '../heap/routes';
import { pathWords } from '../heap/words';

export interface HeapReference {
  kind: (typeof EDGE_WORDS)[EdgeKind];
  name: string;
  /** The object at the other end. */
  object: HeapObject;
}

export interface HeapObject {
  /** Valid in this snapshot only. Compare objects by it. */
  readonly id: number;
  readonly class: string;
  readonly bytes: number;
  /** What would be freed with it. */
  readonly retained: number;
  /** A string's first 1,024 characters, which is what V8 keeps, or a function's name. */
  readonly value: string | undefined;
  /** How it is held, in words. */
  readonly holder: string;
  /** The nearest object without which this one would be freed. */
  readonly dominator: HeapObject | undefined;
  /** A property, or an array's element. A small integer is no object, so V8 may leave it out. */
  field(name: string | number): HeapObject | undefined;
  fields(): HeapReference[];
  referrers(): HeapReference[];
}

export interface HeapSnapshot {
  readonly file: string;
  readonly bytes: number;
  /** Largest retained size first. */
  readonly classes: ClassRow[];
  /** All objects, or those of the class with exactly this name. */
  objects(className?: string): Generator<HeapObject, void, undefined>;
  object(id: number): HeapObject | undefined;
}

/** The edges into node n are `edges` from `first[n]` up to `first[n + 1]`. */
function indexReferrers({ nodeCount, edgeCount, edgeTarget }: HeapGraph): Record<'first' | 'edges', Uint32Array> {
  const first = new Uint32Array(nodeCount + 2);
  for (let edge = 0; edge < edgeCount; edge++) first[edgeTarget[edge] + 2]++;
  for (let node = 0; node < nodeCount; node++) first[node + 2] += first[node + 1];
  const edges = new Uint32Array(edgeCount);
  for (let edge = 0; edge < edgeCount; edge++) edges[first[edgeTarget[edge] + 1]++] = edge;
  return { first, edges };
}

const referrerIndexes = new WeakMap<HeapGraph, ReturnType<typeof indexReferrers>>();

class GraphObject implements HeapObject {
  readonly id: number;
  readonly class: string;
  readonly bytes: number;
  readonly retained: number;
  // Private to the language, so that printing an object does not print the heap.
  readonly #heap: Heap;
  readonly #node: number;

  constructor(heap: Heap, node: number) {
    this.#heap = heap;
    this.#node = node;
    this.id = heap.graph.nodeId[node];
    this.class = heap.classes.nameOf(node);
    this.bytes = heap.graph.nodeBytes[node];
    this.retained = heap.retained[node];
  }

  get value(): string | undefined {
    const { graph } = this.#heap;
    const kind = graph.nodeKind[this.#node];
    if (kind === NodeKind.Closure) return nameOf(graph, this.#node);
    // A snapshot does not say which part of its parent a slice is.
    const isKnown = kind === NodeKind.String && graph.typeNames[graph.nodeType[this.#node]] !== 'sliced string';
    return isKnown ? textOf(graph, this.#node) : undefined;
  }

  get holder(): string {
    return pathWords(pathTo(this.#heap.summary.routes, this.#heap.routeOf[this.#node]));
  }

  get dominator(): HeapObject | undefined {
    return this.#node === ROOT ? undefined : new GraphObject(this.#heap, this.#heap.dominator[this.#node]);
  }

  field(name: string | number): HeapObject | undefined {
    const { graph } = this.#heap;
    for (const edge of edgesOf(graph, this.#node)) {
      const kind = EDGE_WORDS[graph.edgeKind[edge] as EdgeKind];
      if (kind === 'internal' || kind === 'weak' || edgeNameOf(graph, edge) !== String(name)) continue;
      return new GraphObject(this.#heap, graph.edgeTarget[edge]);
    }
    return undefined;
  }

  fields(): HeapReference[] {
    const { graph } = this.#heap;
    return Array.from(edgesOf(graph, this.#node), (edge) => this.#reference(edge, graph.edgeTarget[edge]));
  }

  referrers(): HeapReference[] {
    const { graph } = this.#heap;
    const index = referrerIndexes.get(graph) ?? indexReferrers(graph);
    referrerIndexes.set(graph, index);
    const edges = index.edges.subarray(index.first[this.#node], index.first[this.#node + 1]);
    return Array.from(edges, (edge) => this.#reference(edge, ownerOf(this.#heap, edge)));
  }

  #reference(edge: number, other: number): HeapReference {
    const { graph } = this.#heap;
    const kind = EDGE_WORDS[graph.edgeKind[edge] as EdgeKind];
    return { kind, name: edgeNameOf(graph, edge), object: new GraphObject(this.#heap, other) };
  }
}

/** Reads any .heapsnapshot, zipped or not. */
export async function readHeap(file: string): Promise<HeapSnapshot> {
  const heap = await loadHeap(file);
  const { nodeCount, nodeKind, nodeId } = heap.graph;
  return {
    file,
    bytes: heap.summary.bytes,
    classes: heap.summary.classes,
    *objects(className) {
      for (let node = 0; node < nodeCount; node++) {
        if (nodeKind[node] === NodeKind.Synthetic) continue;
        if (className === undefined || heap.classes.nameOf(node) === className) yield new GraphObject(heap, node);
      }
    },
    object(id) {
      const node = nodeId.indexOf(id);
      return node < 0 ? undefined : new GraphObject(heap, node);
    },
  };
}
