/** Single objects of a heap: finding them, and their fields and referrers. */
import { UsageError } from '../../proto/errors';
import { printable } from '../text/terminal';
import { textOf } from './anchors';
import { EdgeKind, edgeNameOf, edgesOf, NodeKind, nameOf } from './graph';
import type { Heap } from './model';
import { pathTo, type Step } from './routes';
import { pathWords } from './words';

export interface HeapObject {
  /** Valid in this snapshot only. */
  id: number;
  class: string;
  /** The start of a string's text, a function's name, or V8's word for one of its own structures. */
  value?: string;
  bytes: number;
  retained: number;
  /** How it is held, in words and as steps. V8's own structures have the path of the object they belong to. */
  holder: string;
  path: Step[];
}

/** An edge, and the object at its other end. */
export interface Reference {
  kind: (typeof EDGE_WORDS)[EdgeKind];
  name: string;
  object: HeapObject;
}

export interface TrackedObject extends HeapObject {
  /** The id of the nearest object without which this one would be freed. */
  dominator: number;
  /** The lists are cut at the limit; the counts are not. */
  fields: Reference[];
  fieldCount: number;
  referrers: Reference[];
  referrerCount: number;
}

/** An object must meet all that is given. */
export interface Query {
  /** Part of the class's name. */
  text?: string;
  /** The least size of its own. */
  minBytes?: number;
}

export interface Found {
  /** Of all matches. */
  count: number;
  bytes: number;
  /** Those that retain most, up to the limit. */
  objects: HeapObject[];
}

const DEFAULT_LIMIT = 1000;
const MAX_VALUE_LENGTH = 200;

export const EDGE_WORDS = {
  [EdgeKind.Variable]: 'variable',
  [EdgeKind.Element]: 'element',
  [EdgeKind.Property]: 'property',
  [EdgeKind.Internal]: 'internal',
  [EdgeKind.Hidden]: 'internal',
  [EdgeKind.WeakMapValue]: 'internal',
  [EdgeKind.Shortcut]: 'shortcut',
  [EdgeKind.Weak]: 'weak',
  [EdgeKind.WeakMapSlot]: 'weak',
} as const;

/** Reads the values of --find: T:text and S:bytes. */
export function parseQuery(specs: string[]): Query {
  const query: Query = {};
  for (const spec of specs) {
    const size = /^S:(\d+)([kmg]?)b?$/i.exec(spec);
    if (size) query.minBytes = Number(size[1]) * 1024 ** ['', 'k', 'm', 'g'].indexOf(size[2].toLowerCase());
    else if (/^T:./is.test(spec)) query.text = spec.slice(2);
    else
      throw new UsageError(
        `--find=${printable(spec)}: expected T:text for a class, or S:bytes for a least size, as in S:64k`,
      );
  }
  return query;
}

/** Reads the values of --track: ids between commas, bare or with DevTools' @. */
export function parseIds(specs: string[]): number[] {
  return specs
    .flatMap((spec) => spec.split(','))
    .map((id) => {
      if (/^@?\d+$/.test(id)) return Number(id.replace('@', ''));
      throw new UsageError(`--track=${printable(id)}: expected an object's id, a number such as --find shows`);
    });
}

function describe(heap: Heap, node: number): HeapObject {
  const { graph } = heap;
  const type = heap.classes.nameOf(node);
  const name = graph.nodeKind[node] === NodeKind.String ? textOf(graph, node, MAX_VALUE_LENGTH) : nameOf(graph, node);
  const path = pathTo(heap.summary.routes, heap.routeOf[node]);
  return {
    id: graph.nodeId[node],
    class: type,
    value: name === type ? undefined : name.slice(0, MAX_VALUE_LENGTH),
    bytes: graph.nodeBytes[node],
    retained: heap.retained[node],
    holder: pathWords(path),
    path,
  };
}

/** Keeps the `limit` heaviest of any number of items, without holding them all. */
function heaviest(limit: number, weigh: (item: number) => number): { add(item: number): void; all(): number[] } {
  let kept: number[] = [];
  let floor = -1;
  const all = (): number[] => kept.sort((a, b) => weigh(b) - weigh(a)).slice(0, limit);
  const add = (item: number): void => {
    if (weigh(item) <= floor || kept.push(item) <= 2 * limit) return;
    kept = all();
    floor = weigh(kept[limit - 1]);
  };
  return { add, all };
}

export function findObjects(heap: Heap, { text = '', minBytes = 0 }: Query, limit = DEFAULT_LIMIT): Found {
  const { nodeCount, nodeBytes, nodeKind } = heap.graph;
  const wanted = heap.classes.names.map((name) => name.includes(text));
  const top = heaviest(limit, (node) => heap.retained[node]);
  let [count, bytes] = [0, 0];
  for (let node = 0; node < nodeCount; node++) {
    if (nodeBytes[node] < minBytes || nodeKind[node] === NodeKind.Synthetic || !wanted[heap.classes.of(node)]) continue;
    count++;
    bytes += nodeBytes[node];
    top.add(node);
  }
  return { count, bytes, objects: top.all().map((node) => describe(heap, node)) };
}

/** The node that an edge leaves. */
export function ownerOf({ graph }: Heap, edge: number): number {
  let [low, high] = [0, graph.nodeCount - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (graph.firstEdge[middle + 1] > edge) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Undefined if the snapshot has no such id. It costs one pass over the edges, and no index. */
export function trackObject(heap: Heap, id: number, limit = DEFAULT_LIMIT): TrackedObject | undefined {
  const { graph, retained } = heap;
  const { edgeTarget, edgeKind } = graph;
  const node = graph.nodeId.indexOf(id);
  if (node < 0) return undefined;

  const fields = heaviest(limit, (edge) => retained[edgeTarget[edge]]);
  for (const edge of edgesOf(graph, node)) fields.add(edge);
  const referrers = heaviest(limit, (edge) => EdgeKind.WeakMapSlot - edgeKind[edge]);
  let referrerCount = 0;
  for (let edge = edgeTarget.indexOf(node); edge >= 0; edge = edgeTarget.indexOf(node, edge + 1)) {
    referrers.add(edge);
    referrerCount++;
  }
  const reference = (edge: number, other: number): Reference => ({
    kind: EDGE_WORDS[edgeKind[edge] as EdgeKind],
    name: edgeNameOf(graph, edge),
    object: describe(heap, other),
  });
  return {
    ...describe(heap, node),
    dominator: graph.nodeId[heap.dominator[node]],
    fields: fields.all().map((edge) => reference(edge, edgeTarget[edge])),
    fieldCount: graph.firstEdge[node + 1] - graph.firstEdge[node],
    referrers: referrers.all().map((edge) => reference(edge, ownerOf(heap, edge))),
    referrerCount,
  };
}
