/** An amount spread over stacks (time, bytes, calls, throws), and what follows from it for each function. */
import type { Frame } from '../view';
import { entryOf, withRoom } from './arrays';
import type { Run } from './run';
import { ROOT } from './stacks';

export type Tables = Pick<Run, 'functions' | 'stacks'>;

export class StackWeights {
  private byStack = new Float64Array(1024);

  add(stack: number, weight: number): void {
    if (stack >= this.byStack.length) this.byStack = withRoom(this.byStack, stack + 1);
    this.byStack[stack] += weight;
  }

  /** Call it when every log has been read. */
  tree(tables: Tables): WeightedTree {
    return new WeightedTree(tables, withRoom(this.byStack, tables.stacks.size));
  }
}

export interface FunctionWeight {
  id: number;
  self: number;
  /** With all that it calls. A stack counts once, however often the function recurs in it. */
  total: number;
}

export interface WeightedTrace {
  weight: number;
  /** The callers, innermost first. */
  frames: Frame[];
  /** Some of the stacks go on beyond these frames. */
  cut: boolean;
}

function heaviestFirst<Key>(weights: Map<Key, number>): [Key, number][] {
  return [...weights].sort((a, b) => b[1] - a[1]);
}

export class WeightedTree {
  /** By stack: its own weight and that of every stack on top of it. The root's is the sum of all. */
  readonly total: Float64Array;
  /** By stack: 1 if it has weight and its function does not occur further down. */
  private readonly outermost: Uint8Array;
  private stacksByFunction: Map<number, number[]> | undefined;

  constructor(
    private readonly tables: Tables,
    /** By stack. */
    readonly self: Float64Array,
  ) {
    const { size, parent } = tables.stacks;
    this.total = self.slice(0, size);
    for (let stack = size - 1; stack > ROOT; stack--) this.total[parent[stack]] += this.total[stack];
    this.outermost = new Uint8Array(size);
    this.markOutermost();
  }

  /** One walk of the tree, without recursion, that counts how often each function is on the current path. */
  private markOutermost(): void {
    const { size, parent, function: functionOf } = this.tables.stacks;
    const nextChild = new Int32Array(size);
    const nextSibling = new Int32Array(size);
    for (let stack = 1; stack < size; stack++) {
      if (this.total[stack] === 0) continue;
      nextSibling[stack] = nextChild[parent[stack]];
      nextChild[parent[stack]] = stack;
    }
    const onPath = new Int32Array(this.tables.functions.all.length);
    for (let stack = ROOT; stack !== ROOT || nextChild[ROOT] !== ROOT; ) {
      const child = nextChild[stack];
      if (child === ROOT) {
        onPath[functionOf[stack]]--;
        stack = parent[stack];
      } else {
        nextChild[stack] = nextSibling[child];
        if (onPath[functionOf[child]]++ === 0) this.outermost[child] = 1;
        stack = child;
      }
    }
  }

  /** Every function that has weight, heaviest first. */
  functions(by: 'self' | 'total'): FunctionWeight[] {
    const { size, function: functionOf } = this.tables.stacks;
    const rows = this.tables.functions.all.map((_, id) => ({ id, self: 0, total: 0 }));
    for (let stack = 1; stack < size; stack++) {
      const row = rows[functionOf[stack]];
      row.self += this.self[stack];
      if (this.outermost[stack]) row.total += this.total[stack];
    }
    return rows.filter(({ total }) => total > 0).sort((a, b) => b[by] - a[by] || b.total - a.total || b.self - a.self);
  }

  /** Who made the outermost calls of a function, as [function id, weight], heaviest first. */
  callers(functionId: number): [number, number][] {
    const { parent, function: functionOf } = this.tables.stacks;
    const weights = new Map<number, number>();
    for (const stack of this.stacksOf(functionId)) {
      if (!this.outermost[stack] || parent[stack] === ROOT) continue;
      const caller = functionOf[parent[stack]];
      weights.set(caller, (weights.get(caller) ?? 0) + this.total[stack]);
    }
    return heaviestFirst(weights);
  }

  /** The functions whose outermost calls this one made, as [function id, weight], heaviest first. */
  callees(functionId: number): [number, number][] {
    const { size, parent, function: functionOf } = this.tables.stacks;
    const weights = new Map<number, number>();
    for (let stack = 1; stack < size; stack++) {
      if (!this.outermost[stack] || parent[stack] === ROOT || functionOf[parent[stack]] !== functionId) continue;
      weights.set(functionOf[stack], (weights.get(functionOf[stack]) ?? 0) + this.total[stack]);
    }
    return heaviestFirst(weights);
  }

  /** The heaviest paths to a function's self or total weight. Paths that agree in `maxFrames` callers are one. */
  traces(functionId: number, of: 'self' | 'total', maxFrames: number, maxTraces: number): WeightedTrace[] {
    const { stacks, functions } = this.tables;
    const paths = new Map<string, { weight: number; ids: number[]; cut: boolean }>();
    for (const stack of this.stacksOf(functionId)) {
      const weight = of === 'self' ? this.self[stack] : this.outermost[stack] * this.total[stack];
      if (weight === 0) continue;
      const ids = stacks.functionsOf(stacks.parent[stack], maxFrames);
      const path = entryOf(paths, ids.join(), () => ({ weight: 0, ids, cut: false }));
      path.weight += weight;
      path.cut ||= stacks.depth[stack] - 1 > ids.length;
    }
    return [...paths.values()]
      .sort((a, b) => b.weight - a.weight)
      .slice(0, maxTraces)
      .map(({ weight, ids, cut }) => ({ weight, frames: ids.map((id) => functions.frame(id)), cut }));
  }

  private stacksOf(functionId: number): number[] {
    if (!this.stacksByFunction) {
      this.stacksByFunction = new Map();
      const { size, function: functionOf } = this.tables.stacks;
      for (let stack = 1; stack < size; stack++) {
        if (this.total[stack] > 0) entryOf(this.stacksByFunction, functionOf[stack], () => []).push(stack);
      }
    }
    return this.stacksByFunction.get(functionId) ?? [];
  }
}
