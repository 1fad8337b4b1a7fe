/** The coverage of original source files: Istanbul's model, plus the packages, classes and methods of Mono's. */
import type { PackageName } from '../../proto/coverage-filter';

/** Lines count from 1 and columns from 0. */
export interface Position {
  line: number;
  column: number;
}

export interface Span {
  start: Position;
  end: Position;
}

export interface Package extends PackageName {
  root: string;
  version: string;
}

export interface CoveredFunction {
  name: string | undefined;
  className: string | undefined;
  declaration: Span;
  body: Span;
  count: number;
}

export interface CoveredStatement extends Span {
  count: number;
  className: string | undefined;
  owner: CoveredFunction | undefined;
}

export type BranchType = 'if' | 'cond-expr' | 'binary-expr' | 'switch';

export interface CoveredBranch extends Span {
  type: BranchType;
  /** An `else` that is not written has no span. */
  arms: { span: Span | undefined; count: number }[];
}

/** Keyed by where they start, on which all builds of a file agree. */
export interface CoveredFile {
  path: string;
  package: Package;
  /** Only where it came from a source map and is not on disk. */
  text: string | undefined;
  functions: Map<number, CoveredFunction>;
  statements: Map<number, CoveredStatement>;
  branches: Map<string, CoveredBranch>;
}

const MAX_COLUMNS = 2 ** 29;

export function keyOf({ line, column }: Position): number {
  return line * MAX_COLUMNS + column;
}

export function byStart(a: Span, b: Span): number {
  return keyOf(a.start) - keyOf(b.start);
}

/** Adds the counts of another build of the same file. */
export function mergeInto(file: CoveredFile, other: CoveredFile): void {
  for (const [key, added] of other.functions) {
    const known = file.functions.get(key);
    if (known) known.count += added.count;
    else file.functions.set(key, added);
  }
  for (const [key, added] of other.statements) {
    const known = file.statements.get(key);
    const owner = added.owner && file.functions.get(keyOf(added.owner.declaration.start));
    if (known) known.count += added.count;
    else file.statements.set(key, { ...added, owner });
  }
  for (const [key, added] of other.branches) {
    const known = file.branches.get(key);
    if (known) for (const [index, arm] of known.arms.entries()) arm.count += added.arms[index].count;
    else file.branches.set(key, added);
  }
}
