// Lengauer and Tarjan's algorithm with path compression: O(E log N) on any graph, where the simpler iterative
// and semi-NCA methods turn quadratic on long lists. It works on depth-first numbers, in which the root is 1.
import { EdgeKind, type HeapGraph, ROOT, type Scratch, type Sizes } from './graph';

export interface Dominators {
  /** The nearest node that every path from the root to a node passes through. The root's is itself. */
  dominator: Uint32Array;
  /** The bytes that would be freed with a node, its own included. */
  retained: Sizes;
}

interface Search {
  numberOf: Uint32Array;
  nodeOf: Uint32Array;
  parent: Uint32Array;
  /** Numbers above this are garbage, or held only weakly. They hang from the root and keep nothing live alive. */
  lastLive: number;
}

export function findDominators(graph: HeapGraph, scratch: Scratch): Dominators {
  const { nodeCount, nodeBytes } = graph;
  const search = depthFirst(graph, scratch);
  const idom = immediateDominators(graph, search, scratch);

  const dominator = scratch.take();
  const retained = graph.totalBytes < 2 ** 32 ? scratch.take() : new Float64Array(nodeCount);
  retained.set(nodeBytes);
  const { nodeOf } = search;
  for (let number = nodeCount; number > 1; number--) {
    const node = nodeOf[number];
    dominator[node] = nodeOf[idom[number]];
    retained[dominator[node]] += retained[node];
  }
  scratch.give(nodeOf, idom);
  return { dominator, retained };
}

function depthFirst(graph: HeapGraph, scratch: Scratch): Search {
  const { nodeCount, firstEdge, edgeKind, edgeTarget } = graph;
  const [numberOf, nodeOf, parent, nextEdge] = [scratch.take(), scratch.take(), scratch.take(), scratch.take()];
  let last = 0;

  const searchFrom = (start: number, above: number): void => {
    let count = last + 1;
    let current = count;
    numberOf[start] = current;
    nodeOf[current] = start;
    parent[current] = above;
    nextEdge[current] = firstEdge[start];
    while (current !== above) {
      const end = firstEdge[nodeOf[current] + 1];
      let edge = nextEdge[current];
      while (edge < end && (edgeKind[edge] >= EdgeKind.Shortcut || numberOf[edgeTarget[edge]] !== 0)) edge++;
      if (edge === end) {
        current = parent[current];
        continue;
      }
      const target = edgeTarget[edge];
      nextEdge[current] = edge + 1;
      numberOf[target] = ++count;
      nodeOf[count] = target;
      parent[count] = current;
      nextEdge[count] = firstEdge[target];
      current = count;
    }
    last = count;
  };

  searchFrom(ROOT, 0);
  const lastLive = last;
  if (lastLive < nodeCount) {
    // Start at the tops of what is left, so that garbage has retained sizes too. Cycles have no top.
    const held = scratch.take();
    for (let node = 0; node < nodeCount; node++) {
      if (numberOf[node] !== 0) continue;
      for (let edge = firstEdge[node]; edge < firstEdge[node + 1]; edge++) {
        if (edgeKind[edge] < EdgeKind.Shortcut) held[edgeTarget[edge]] = 1;
      }
    }
    for (let node = 0; node < nodeCount; node++) if (numberOf[node] === 0 && held[node] === 0) searchFrom(node, 1);
    for (let node = 0; node < nodeCount; node++) if (numberOf[node] === 0) searchFrom(node, 1);
    scratch.give(held);
  }
  scratch.give(nextEdge);
  return { numberOf, nodeOf, parent, lastLive };
}

/**
 * An edge from a lower number bounds its target's semidominator at once. Only the others are kept, which leaves
 * out most: those into w are sources[first[w]] up to sources[first[w + 1]].
 */
function predecessors(graph: HeapGraph, search: Search, semi: Uint32Array, first: Uint32Array): Uint32Array {
  const { nodeCount, firstEdge, edgeKind, edgeTarget } = graph;
  const { numberOf, lastLive } = search;
  for (let node = 0; node < nodeCount; node++) {
    const from = numberOf[node];
    for (let edge = firstEdge[node], end = firstEdge[node + 1]; edge < end; edge++) {
      if (edgeKind[edge] >= EdgeKind.Shortcut) continue;
      const to = numberOf[edgeTarget[edge]];
      if (from < semi[to]) semi[to] = from;
      else if (from > to && (from <= lastLive || to > lastLive)) first[to]++;
    }
  }
  for (let number = 1; number <= nodeCount + 1; number++) first[number] += first[number - 1];
  const sources = new Uint32Array(first[nodeCount]);
  for (let node = 0; node < nodeCount; node++) {
    const from = numberOf[node];
    for (let edge = firstEdge[node], end = firstEdge[node + 1]; edge < end; edge++) {
      if (edgeKind[edge] >= EdgeKind.Shortcut) continue;
      const to = numberOf[edgeTarget[edge]];
      if (from > to && (from <= lastLive || to > lastLive)) sources[--first[to]] = from;
    }
  }
  return sources;
}

function immediateDominators(graph: HeapGraph, search: Search, scratch: Scratch): Uint32Array {
  const { nodeCount } = graph;
  const [semi, first] = [scratch.take(), scratch.take()];
  semi.set(search.parent);
  const sources = predecessors(graph, search, semi, first);
  scratch.give(search.numberOf);

  // Numbers above the one in hand are linked to their parents, so compression can work on `parent` itself.
  const ancestor = search.parent;
  const best = scratch.take();
  // Until w is reached, idom[w] heads the list of those whose semidominator is w. A member's entry is the next.
  const idom = scratch.take();

  /** The lowest semidominator's owner on the way up from `start`. The way down is kept in reversed links. */
  const evaluate = (start: number, unlinked: number): number => {
    let below = 0;
    let top = start;
    while (ancestor[top] > unlinked) {
      const above = ancestor[top];
      ancestor[top] = below;
      below = top;
      top = above;
    }
    while (below !== 0) {
      const next = ancestor[below];
      if (semi[best[top]] < semi[best[below]]) best[below] = best[top];
      ancestor[below] = ancestor[top];
      top = below;
      below = next;
    }
    return best[start];
  };

  for (let w = nodeCount; w >= 1; w--) {
    for (let member = idom[w]; member !== 0; ) {
      const next = idom[member];
      const lowest = evaluate(member, w);
      idom[member] = semi[lowest] < w ? lowest : w;
      member = next;
    }
    if (w === 1) break;
    let bound = semi[w];
    for (let at = first[w], end = first[w + 1]; at < end && bound > 1; at++) {
      bound = Math.min(bound, semi[evaluate(sources[at], w)]);
    }
    semi[w] = bound;
    best[w] = w;
    if (bound === ancestor[w]) idom[w] = bound;
    else {
      idom[w] = idom[bound];
      idom[bound] = w;
    }
  }
  for (let w = 2; w <= nodeCount; w++) if (idom[w] !== semi[w]) idom[w] = idom[idom[w]];
  scratch.give(semi, first, ancestor, best);
  return idom;
}
