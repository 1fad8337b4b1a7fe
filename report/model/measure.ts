/** The weighted stacks that a section offers to flame graphs, exports and comparisons. */
import type { NumberType } from '../view';
import type { WeightedTree } from './weights';

export type MeasureUnit = 'microseconds' | 'nanoseconds' | 'bytes' | 'count';

export interface Measure {
  /** As `--measure` takes it. */
  name: string;
  /** As in "CPU time". */
  title: string;
  unit: MeasureUnit;
  tree: WeightedTree;
  /**
   * If the weights are estimates: how many samples each stack has, and what triggered them. Samples by a `timer`
   * add up to an exact total, while those by `chance` leave the total uncertain too.
   */
  sampling?: { by: 'timer' | 'chance'; hits: WeightedTree };
}

/** How a view shows a unit: as this type, after the weight is divided. */
export const SHOWN_AS: Record<MeasureUnit, { type: NumberType; divisor: number }> = {
  microseconds: { type: 'ms', divisor: 1e3 },
  nanoseconds: { type: 'ms', divisor: 1e6 },
  bytes: { type: 'bytes', divisor: 1 },
  count: { type: 'count', divisor: 1 },
};
