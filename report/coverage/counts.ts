/** V8's counts of one script, summed over all takes of all threads. */
import type { FunctionCounts } from '../../proto/coverage';

export const FIELD_INITIALIZER = '<instance_members_initializer>';
export const STATIC_INITIALIZER = '<static_initializer>';

/** The index of the last of the ascending `values` that is at most `limit`, or -1. A row goes by its first. */
export function lastAtMost(values: readonly (number | readonly number[])[], limit: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    const value = values[middle];
    if ((typeof value === 'number' ? value : value[0]) <= limit) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/**
 * One function. V8 merges ranges of equal count, so each take has other ones. They are kept as the steps by which
 * the count changes along the text, which simply add up.
 */
export class FunctionCounter {
  calls = 0;
  /** Calls of code that had no block counters. */
  blindCalls = 0;
  private steps: Map<number, number> | undefined;
  private table: { offsets: number[]; sums: number[] } | undefined;

  constructor(
    readonly name: string,
    readonly start: number,
    readonly end: number,
  ) {}

  add({ ranges, isBlockCoverage }: FunctionCounts): void {
    this.calls += ranges[0].count;
    if (!isBlockCoverage) this.blindCalls += ranges[0].count;
    const open = [ranges[0]];
    for (const range of ranges.slice(1)) {
      while (open.length > 1 && open[open.length - 1].endOffset <= range.startOffset) open.pop();
      const step = range.count - open[open.length - 1].count;
      this.steps ??= new Map();
      this.steps.set(range.startOffset, (this.steps.get(range.startOffset) ?? 0) + step);
      this.steps.set(range.endOffset, (this.steps.get(range.endOffset) ?? 0) - step);
      open.push(range);
    }
  }

  /** Only after the last `add`. */
  countAt(offset: number): number {
    const { steps } = this;
    if (!steps) return this.calls - this.blindCalls;
    if (!this.table) {
      const offsets = [...steps.keys()].sort((a, b) => a - b);
      let sum = 0;
      this.table = { offsets, sums: offsets.map((at) => (sum += steps.get(at) ?? 0)) };
    }
    return this.calls - this.blindCalls + (this.table.sums[lastAtMost(this.table.offsets, offset)] ?? 0);
  }
}

const NEVER_CALLED = new FunctionCounter('', 0, 0);

/** A function that V8 does not list was not called, whatever the code around it did. */
export class ScriptCounts {
  private readonly byEnd = new Map<number, FunctionCounter[]>();
  private readonly initializers: FunctionCounter[] = [];

  add(functions: FunctionCounts[]): void {
    for (const counts of functions) {
      const { functionName: name, ranges } = counts;
      const { startOffset, endOffset } = ranges[0];
      const isInitializer = name === FIELD_INITIALIZER || name === STATIC_INITIALIZER;
      const list = isInitializer ? this.initializers : (this.byEnd.get(endOffset) ?? []);
      if (!isInitializer) this.byEnd.set(endOffset, list);
      let counter = list.find((it) => it.start === startOffset && it.end === endOffset && it.name === name);
      if (!counter) {
        counter = new FunctionCounter(name, startOffset, endOffset);
        list.push(counter);
      }
      counter.add(counts);
    }
  }

  topLevel(length: number): FunctionCounter {
    return this.byEnd.get(length)?.find(({ start, name }) => start === 0 && name === '') ?? NEVER_CALLED;
  }

  /** V8's idea of where a function starts differs from the syntax tree's by modifiers such as `static`. */
  functionAt(start: number, bodyStart: number, end: number): FunctionCounter {
    return this.byEnd.get(end)?.findLast((it) => it.start >= start && it.start < bodyStart) ?? NEVER_CALLED;
  }

  /** The hidden function that runs the field at `offset` of the class. Its range differs between V8 versions. */
  initializerAt(name: string, owner: { start: number; end: number }, offset: number): FunctionCounter {
    const fits = (it: FunctionCounter): boolean =>
      it.name === name && it.start >= owner.start && it.end <= owner.end && it.start <= offset && offset < it.end;
    return this.initializers.find(fits) ?? NEVER_CALLED;
  }
}
