import { EdgeKind, type HeapGraph, hasName, NodeKind, ROOT } from './graph';
import type { Layout } from './layout';
import { Malformed } from './scanner';
import { StringTable } from './strings';

const MAX_UINT32 = 2 ** 32 - 1;

const NODE_KINDS = new Map([
  ['hidden', NodeKind.Hidden],
  ['array', NodeKind.BackingStore],
  ['code', NodeKind.Code],
  ['object shape', NodeKind.Shape],
  ['synthetic', NodeKind.Synthetic],
  ['object', NodeKind.Object],
  ['closure', NodeKind.Closure],
  ['native', NodeKind.Native],
  ['string', NodeKind.String],
  ['concatenated string', NodeKind.String],
  ['sliced string', NodeKind.String],
]);

const EDGE_KINDS = new Map([
  ['context', EdgeKind.Variable],
  ['element', EdgeKind.Element],
  ['property', EdgeKind.Property],
  ['hidden', EdgeKind.Hidden],
  ['shortcut', EdgeKind.Shortcut],
  ['weak', EdgeKind.Weak],
]);

/** V8 gives both edges to a WeakMap's value, from the key and from the table, a name of this form. */
const WEAK_MAP_EDGE = /^\d+ \/ part of key .* pair in WeakMap \(table @(\d+)\)$/s;
const WEAK_MAP_EDGE_MIN_BYTES = 60;

function inconsistent(cause: string): Malformed {
  return new Malformed(`is inconsistent: ${cause}`);
}

/** Fills a graph's columns from the file's records and checks them, so that the analysis can trust every index. */
export class GraphBuilder {
  private readonly graph: HeapGraph;
  private readonly nodeKinds: Uint8Array;
  private readonly edgeKinds: Uint8Array;
  private nodes = 0;
  private edges = 0;
  private ownedEdges = 0;
  private locations = 0;

  constructor(
    file: string,
    readonly layout: Layout,
  ) {
    const { nodeCount, edgeCount } = layout;
    this.nodeKinds = Uint8Array.from(layout.nodeTypes, (type) => NODE_KINDS.get(type) ?? NodeKind.Other);
    this.edgeKinds = Uint8Array.from(layout.edgeTypes, (type) => EDGE_KINDS.get(type) ?? EdgeKind.Internal);
    this.graph = {
      file,
      nodeCount,
      edgeCount,
      totalBytes: 0,
      strings: new StringTable(),
      typeNames: layout.nodeTypes,
      nodeType: new Uint8Array(nodeCount),
      nodeKind: new Uint8Array(nodeCount),
      nodeName: new Uint32Array(nodeCount),
      nodeId: new Uint32Array(nodeCount),
      nodeBytes: new Uint32Array(nodeCount),
      firstEdge: new Uint32Array(nodeCount + 1),
      edgeKind: new Uint8Array(edgeCount),
      edgeName: new Uint32Array(edgeCount),
      edgeTarget: new Uint32Array(edgeCount),
      // Pages that are never written take no memory.
      lines: { nodes: new Uint32Array(nodeCount), lines: new Uint32Array(nodeCount) },
    };
  }

  addNodes(batch: Float64Array, length: number): void {
    const { graph, nodeKinds } = this;
    const { nodeType, nodeKind, nodeName, nodeId, firstEdge } = graph;
    const { width, type, name, id, self_size, edge_count } = this.layout.node;
    let { nodes: node, ownedEdges } = this;
    let { totalBytes } = graph;
    if (node + length / width > graph.nodeCount)
      throw inconsistent(`it has more than the ${graph.nodeCount} nodes it announces`);
    for (let at = 0; at < length; at += width, node++) {
      const typeIndex = batch[at + type];
      const bytes = batch[at + self_size];
      if (typeIndex >= nodeKinds.length) throw inconsistent(`node ${node} has the undeclared type ${typeIndex}`);
      if (bytes > MAX_UINT32) this.allowHugeNode(node, bytes);
      nodeType[node] = typeIndex;
      nodeKind[node] = nodeKinds[typeIndex | 0];
      nodeName[node] = Math.min(batch[at + name], MAX_UINT32);
      nodeId[node] = batch[at + id];
      graph.nodeBytes[node] = bytes;
      totalBytes += bytes;
      ownedEdges += batch[at + edge_count];
      firstEdge[node + 1] = ownedEdges;
    }
    this.nodes = node;
    this.ownedEdges = ownedEdges;
    graph.totalBytes = totalBytes;
  }

  private allowHugeNode(node: number, bytes: number): void {
    if (!Number.isSafeInteger(bytes)) throw inconsistent(`node ${node} has the impossible size ${bytes}`);
    if (this.graph.nodeBytes instanceof Uint32Array) this.graph.nodeBytes = new Float64Array(this.graph.nodeBytes);
  }

  addEdges(batch: Float64Array, length: number): void {
    const { edgeKinds } = this;
    const { edgeKind, edgeName, edgeTarget, nodeCount, edgeCount } = this.graph;
    const { width, type, name_or_index, to_node } = this.layout.edge;
    const nodeWidth = this.layout.node.width;
    let edge = this.edges;
    if (edge + length / width > edgeCount) throw inconsistent(`it has more than the ${edgeCount} edges it announces`);
    for (let at = 0; at < length; at += width, edge++) {
      const typeIndex = batch[at + type];
      const target = batch[at + to_node] / nodeWidth;
      if (typeIndex >= edgeKinds.length) throw inconsistent(`edge ${edge} has the undeclared type ${typeIndex}`);
      if (target >= nodeCount || target !== (target | 0)) throw inconsistent(`edge ${edge} points at no node`);
      edgeKind[edge] = edgeKinds[typeIndex | 0];
      edgeName[edge] = Math.min(batch[at + name_or_index], MAX_UINT32);
      edgeTarget[edge] = target;
    }
    this.edges = edge;
  }

  /** Every object has its constructor's location too. Only those of functions are kept. */
  addLocations(batch: Float64Array, length: number, fields: NonNullable<Layout['location']>): void {
    const { nodeKind, lines } = this.graph;
    for (let at = 0; at < length; at += fields.width) {
      const node = batch[at + fields.object_index] / this.layout.node.width;
      if (this.nodes > 0 && nodeKind[node] !== NodeKind.Closure) continue;
      lines.nodes[this.locations] = node;
      lines.lines[this.locations++] = batch[at + fields.line] + 1;
    }
  }

  finish(strings: StringTable): HeapGraph {
    const { graph, nodes, edges, ownedEdges } = this;
    if (nodes !== graph.nodeCount) throw inconsistent(`it announces ${graph.nodeCount} nodes but has ${nodes}`);
    if (edges !== graph.edgeCount) throw inconsistent(`it announces ${graph.edgeCount} edges but has ${edges}`);
    if (ownedEdges !== edges) throw inconsistent(`its nodes own ${ownedEdges} edges, but it has ${edges}`);
    graph.strings = strings;
    graph.lines.nodes = graph.lines.nodes.subarray(0, this.locations);
    refineKinds(graph);
    return graph;
  }
}

/** Tells apart the kinds that V8 marks only by name, once the strings are there. */
function refineKinds(graph: HeapGraph): void {
  const { strings, nodeKind, nodeName, firstEdge, edgeKind, edgeName } = graph;
  let plainName = -1;
  for (let node = 0; node < graph.nodeCount; node++) {
    const name = nodeName[node];
    if (name >= strings.count) throw inconsistent(`the name of node ${node} is not among its strings`);
    if (nodeKind[node] === NodeKind.Object && name !== plainName) {
      if (strings.startsWith(name, 'system / Context')) nodeKind[node] = NodeKind.Context;
      else plainName = name;
    }
    for (let edge = firstEdge[node], end = firstEdge[node + 1]; edge < end; edge++) {
      const kind = edgeKind[edge];
      if (!hasName(kind)) continue;
      if (edgeName[edge] >= strings.count) throw inconsistent(`the name of edge ${edge} is not among its strings`);
      // Elsewhere a shortcut repeats a longer path, but the root's are all that holds the global objects.
      if (kind === EdgeKind.Shortcut && node === ROOT) edgeKind[edge] = EdgeKind.Internal;
      if (kind !== EdgeKind.Internal || strings.byteLength(edgeName[edge]) < WEAK_MAP_EDGE_MIN_BYTES) continue;
      const table = WEAK_MAP_EDGE.exec(strings.get(edgeName[edge]))?.[1];
      if (table) edgeKind[edge] = Number(table) === graph.nodeId[node] ? EdgeKind.WeakMapSlot : EdgeKind.WeakMapValue;
    }
  }
}
