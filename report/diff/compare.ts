/** One measure of two runs, function by function. */
import type { FunctionInfo } from '../model/functions';
import { type Measure, SHOWN_AS } from '../model/measure';
import { ROOT } from '../model/stacks';
import type { WeightedTree } from '../model/weights';
import type { NumberType, Place } from '../view';
import type { JointStacks, Side } from './joint';
import { deviationOf, deviationsFor, type Estimate, type Method } from './noise';

/** A change that is a smaller share of the earlier whole is never called better or worse. */
const LEAST_SHARE = 0.01;

export interface Change {
  before: number;
  after: number;
  /** Chance explains a difference up to this. */
  noise: number;
  verdict: 'worse' | 'better' | 'same';
}

export interface FunctionChange extends FunctionInfo {
  /** Null if only the later run has it. */
  earlier: Place | null;
  self: Change;
  total: Change;
}

/** Amounts are in `unit`: milliseconds, bytes or a count. */
export interface ComparisonData extends Change {
  measure: string;
  unit: NumberType;
  /** The largest growth of the own amount first, and the largest fall last. */
  functions: FunctionChange[];
}

export interface Comparison {
  section: string;
  /** The later run's. */
  measure: Measure;
  /** On the joint stacks. */
  trees: Record<Side, WeightedTree>;
  /** By the id of a joint function. */
  rows: Map<number, FunctionChange>;
  data: ComparisonData;
}

class Amounts {
  readonly whole: Estimate;
  private readonly byFunction: Map<number, Record<'self' | 'total', number>>[];

  constructor(weights: WeightedTree, hits: WeightedTree = weights) {
    this.whole = { weight: weights.total[ROOT], hits: hits.total[ROOT] };
    this.byFunction = [weights, hits].map((tree) => new Map(tree.functions('self').map((row) => [row.id, row])));
  }

  ids(): Iterable<number> {
    return this.byFunction[0].keys();
  }

  of(id: number, amount: 'self' | 'total'): Estimate {
    const [weight, hits] = this.byFunction.map((rows) => rows.get(id)?.[amount] ?? 0);
    return { weight, hits };
  }
}

export function growthOf({ before, after }: Change): number {
  return after - before;
}

/** With `relative`, the later run is scaled to the earlier one's whole, so that shares are compared. */
export function compare(
  joint: JointStacks,
  section: string,
  measures: Record<Side, Measure>,
  relative: boolean,
): Comparison {
  const measure = measures.after;
  const trees = { before: joint.tree('before', measures.before.tree), after: joint.tree('after', measure.tree) };
  const scale = trees.before.total[ROOT] / trees.after.total[ROOT];
  if (relative && scale > 0 && scale < Infinity) trees.after = joint.tree('after', measure.tree, scale);
  const [earlier, later] = (['before', 'after'] as const).map((side) => {
    const { sampling } = measures[side];
    return new Amounts(trees[side], sampling && joint.tree(side, sampling.hits));
  });
  const method: Method = measure.sampling?.by ?? (measure.unit === 'count' ? 'exact' : 'measured');
  const { type, divisor } = SHOWN_AS[measure.unit];
  const least = earlier.whole.weight * LEAST_SHARE;

  const changeOf = (from: Estimate, to: Estimate, deviations: number): Change => {
    const noise =
      deviations *
      deviationOf(
        [
          [from, earlier.whole],
          [to, later.whole],
        ],
        method,
      );
    const growth = to.weight - from.weight;
    const isReal = Math.abs(growth) > noise && Math.abs(growth) >= least;
    const [before, after] = [from, to].map(({ weight }) => Math.round(weight) / divisor);
    const verdict = !isReal ? 'same' : growth > 0 ? 'worse' : 'better';
    return { before, after, noise: Math.round(noise) / divisor, verdict };
  };

  const ids = [...new Set([...later.ids(), ...earlier.ids()])];
  // Only an amount that is large enough to get a verdict is a test, and a total that is all self is the same test.
  const tested = ids.flatMap((id) => {
    const sums = (['self', 'total'] as const).map(
      (amount) => earlier.of(id, amount).weight + later.of(id, amount).weight,
    );
    return [...new Set(sums)].filter((sum) => sum >= least);
  });
  const deviations = deviationsFor(tested.length);
  const rows = new Map(
    ids.map((id): [number, FunctionChange] => {
      const was = joint.earlier.get(id);
      const [self, total] = (['self', 'total'] as const).map((amount) =>
        changeOf(earlier.of(id, amount), later.of(id, amount), deviations),
      );
      return [
        id,
        { ...joint.functions.all[id], earlier: was ? { file: was.file, line: was.line } : null, self, total },
      ];
    }),
  );
  const functions = [...rows.values()].sort(
    (a, b) => growthOf(b.self) - growthOf(a.self) || growthOf(b.total) - growthOf(a.total),
  );
  const whole = changeOf(earlier.whole, later.whole, deviationsFor(1));
  return { section, measure, trees, rows, data: { measure: measure.name, unit: type, ...whole, functions } };
}
