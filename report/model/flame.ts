/** Weighted stacks as a tree to draw, whatever draws it. Nothing recurses, because stacks can be thousands deep. */
import { ROOT, type StackTree } from './stacks';
import type { WeightedTree } from './weights';

export interface FlameNode {
  /** Its function is `run.stacks.function[stack]`. ROOT has none. */
  stack: number;
  self: number;
  /** With all that it calls, pruned children included. */
  total: number;
  /** Heaviest first. */
  children: FlameNode[];
}

export interface Pruning {
  /** The stack to start from, as when zoomed in. */
  root?: number;
  /** Lighter stacks are left out. */
  minWeight?: number;
  /** Only this many of the heaviest stacks are kept. */
  maxNodes?: number;
}

export class FlameTree {
  /** The children of stack s are `childList` from `firstChild[s]` up to `firstChild[s + 1]`. */
  private readonly firstChild: Int32Array;
  private readonly childList: Int32Array;
  private readonly sorted: Uint8Array;

  constructor(
    private readonly stacks: StackTree,
    private readonly weights: Pick<WeightedTree, 'self' | 'total'>,
  ) {
    const { parent } = stacks;
    const { total } = weights;
    const size = total.length;
    const first = new Int32Array(size + 2);
    for (let stack = 1; stack < size; stack++) if (total[stack] > 0) first[parent[stack] + 2]++;
    for (let stack = 0; stack < size; stack++) first[stack + 2] += first[stack + 1];
    this.childList = new Int32Array(first[size + 1]);
    for (let stack = 1; stack < size; stack++) if (total[stack] > 0) this.childList[first[parent[stack] + 1]++] = stack;
    this.firstChild = first;
    this.sorted = new Uint8Array(size);
  }

  /** The stacks on top of this one that have weight, heaviest first. */
  children(stack: number): Int32Array {
    const { total } = this.weights;
    const children = this.childList.subarray(this.firstChild[stack], this.firstChild[stack + 1]);
    if (children.length > 1 && !this.sorted[stack]) children.sort((a, b) => total[b] - total[a] || a - b);
    this.sorted[stack] = 1;
    return children;
  }

  /** Every stack that has weight, without ROOT, each before its children and from left to right. */
  depthFirst(): number[] {
    const order: number[] = [];
    for (const pending = [ROOT]; pending.length > 0; ) {
      const stack = pending.pop() as number;
      if (stack !== ROOT) order.push(stack);
      const children = this.children(stack);
      for (let i = children.length - 1; i >= 0; i--) pending.push(children[i]);
    }
    return order;
  }

  /** With a `minWeight`, its cost follows the size of the result and not that of the tree. */
  prune({ root = ROOT, minWeight = 0, maxNodes = Infinity }: Pruning = {}): FlameNode {
    const { self, total } = this.weights;
    const stacks = [root];
    for (const stack of stacks) {
      for (const child of this.children(stack)) {
        if (total[child] < minWeight) break;
        stacks.push(child);
      }
    }
    // A parent is at least as heavy as its child and has a smaller id, so it is never dropped first.
    if (stacks.length > maxNodes) stacks.sort((a, b) => total[b] - total[a] || a - b).splice(Math.max(1, maxNodes));
    const nodes = new Map<number, FlameNode>();
    for (const stack of stacks) {
      const node = { stack, self: self[stack], total: total[stack], children: [] };
      if (stack !== root) nodes.get(this.stacks.parent[stack])?.children.push(node);
      nodes.set(stack, node);
    }
    return nodes.get(root) as FlameNode;
  }
}

export interface PlacedNode {
  node: FlameNode;
  /** 0 for the top node. */
  depth: number;
  /** The weight to the left of it. */
  offset: number;
}

/** Every node with its place in the picture, each before its children and from left to right. */
export function placeNodes(top: FlameNode): PlacedNode[] {
  const placed: PlacedNode[] = [];
  for (const pending = [{ node: top, depth: 0, offset: 0 }]; pending.length > 0; ) {
    const parent = pending.pop() as PlacedNode;
    placed.push(parent);
    let offset = parent.offset;
    const children = parent.node.children.map((node) => {
      offset += node.total;
      return { node, depth: parent.depth + 1, offset: offset - node.total };
    });
    for (const child of children.reverse()) pending.push(child);
  }
  return placed;
}
