/** Turns the ids of one segment into those of the run. */
import { MAX_STACK_DEPTH, MAX_TABLE_ENTRIES } from '../../proto/framing';
import { BadBlock, checkColumns, type Tables } from '../log/block';
import { formatCount } from '../text/numbers';
import { sumOf, withRoom } from './arrays';
import { FUNCTION_KINDS, type FunctionTable, LOST } from './functions';
import { ROOT, type StackTree } from './stacks';

/** The highest id of each table that a block may use. */
export type IdLimits = Record<'string' | 'function' | 'stack', number>;

const TABLE_NAMES = ['string', 'function', 'stack'] as const;
/** Clearing more would let a few bytes that claim a huge table cost milliseconds. */
const MAX_REUSED_IDS = 256 * 1024;
const ANY_ID: IdLimits = { string: MAX_TABLE_ENTRIES, function: MAX_TABLE_ENTRIES, stack: MAX_TABLE_ENTRIES };

export function checkIds(ids: number[], table: keyof IdLimits, limits: IdLimits): void {
  const limit = limits[table];
  for (let i = 0; i < ids.length; i++) {
    if (ids[i] > limit) throw new BadBlock(`it refers to ${table} ${ids[i]}, which is not defined`);
  }
}

export class Segment {
  /** Since the last tables, a block was lost that may have defined entries. */
  private afterLoss = false;
  private counts: IdLimits = { string: 0, function: 0, stack: 0 };
  private readonly strings = new Map<number, string>([[0, '']]);
  /** The run's ids by the segment's. 0 marks an entry that was lost. */
  private functionIds = new Int32Array(0);
  private stackIds = new Int32Array(0);

  constructor(
    readonly number: number,
    readonly functions: FunctionTable,
    readonly stacks: StackTree,
  ) {}

  string(id: number): string {
    return this.strings.get(id) ?? LOST;
  }

  function(id: number): number {
    return id === 0 ? this.functions.unknown : (this.functionIds[id] ?? this.functions.lost);
  }

  /** Never the root: an empty or a lost stack is one frame that says so, and keeps its weight in sight. */
  stack(id: number): number {
    return this.stackIds[id] || this.stacks.intern(ROOT, id === 0 ? this.functions.unknown : this.functions.lost);
  }

  /** Takes over the storage of the segment before, which V8 would free only at its next full collection. */
  succeed(previous: Segment): void {
    if (previous.stackIds.length <= MAX_REUSED_IDS) this.stackIds = previous.stackIds.fill(0);
  }

  blocksWereLost(): void {
    this.afterLoss = true;
  }

  /** Throws a BadBlock unless `define` can take these tables. Changes nothing. */
  check(tables: Tables | null): IdLimits {
    if (!tables) return this.afterLoss ? ANY_ID : this.counts;
    const { functionName, functionFile, functionLine, functionColumn, functionKind } = tables;
    checkColumns('function', functionName, functionFile, functionLine, functionColumn, functionKind);
    checkColumns('stack', tables.chainParent, tables.chainLength);
    if (sumOf(tables.chainLength, (length) => length) !== tables.stackFunction.length) {
      throw new BadBlock('its stack columns are uneven');
    }
    const before: IdLimits = {
      string: tables.stringsBefore,
      function: tables.functionsBefore,
      stack: tables.stacksBefore,
    };
    const limits = countsAfter(tables);
    for (const table of TABLE_NAMES) {
      if (limits[table] > MAX_TABLE_ENTRIES) {
        throw new BadBlock(`its ${table} table has more than ${formatCount(MAX_TABLE_ENTRIES)} entries`);
      }
      if (this.afterLoss ? before[table] < this.counts[table] : before[table] !== this.counts[table]) {
        throw new BadBlock(`its ${table} table does not go on from the block before`);
      }
    }
    checkIds(functionName, 'string', limits);
    checkIds(functionFile, 'string', limits);
    checkIds(tables.stackFunction, 'function', limits);
    this.checkChains(tables);
    return limits;
  }

  private checkChains({ stacksBefore, chainParent, chainLength }: Tables): void {
    const depths: number[] = [];
    let added = 0;
    chainParent.forEach((parent, chain) => {
      if (parent > stacksBefore + added) throw new BadBlock(`it refers to stack ${parent}, which is not defined`);
      let depth =
        parent > stacksBefore ? depths[parent - stacksBefore - 1] : this.stacks.depth[this.stackIds[parent] ?? ROOT];
      if (depth + chainLength[chain] > MAX_STACK_DEPTH) {
        throw new BadBlock(`a stack is deeper than ${formatCount(MAX_STACK_DEPTH)} frames`);
      }
      for (let left = chainLength[chain]; left > 0; left--) depths[added++] = ++depth;
    });
  }

  define(tables: Tables): void {
    this.counts = countsAfter(tables);
    this.afterLoss = false;
    for (const [i, text] of tables.strings.entries()) this.strings.set(tables.stringsBefore + i + 1, text);

    this.functionIds = withRoom(this.functionIds, this.counts.function + 1);
    tables.functionName.forEach((name, i) => {
      this.functionIds[tables.functionsBefore + i + 1] = this.functions.intern({
        name: this.string(name),
        file: this.string(tables.functionFile[i]),
        line: tables.functionLine[i],
        column: tables.functionColumn[i],
        kind: FUNCTION_KINDS[tables.functionKind[i]] ?? 'unknown',
      });
    });

    this.stackIds = withRoom(this.stackIds, this.counts.stack + 1);
    let added = 0;
    tables.chainParent.forEach((parent, chain) => {
      let stack = parent === 0 ? ROOT : this.stack(parent);
      for (let left = tables.chainLength[chain]; left > 0; left--) {
        stack = this.stacks.intern(stack, this.function(tables.stackFunction[added++]));
        this.stackIds[tables.stacksBefore + added] = stack;
      }
    });
  }
}

function countsAfter(tables: Tables): IdLimits {
  return {
    string: tables.stringsBefore + tables.strings.length,
    function: tables.functionsBefore + tables.functionName.length,
    stack: tables.stacksBefore + tables.stackFunction.length,
  };
}
