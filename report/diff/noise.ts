/** How far two measurements of the same program may differ by chance. docs/diff.md explains the rule. */

/** The chance that sampling alone makes the whole look worse, and again that it makes any function. */
const FALSE_ALARM_RATE = 0.002;
/** No two runs are quite alike, however they are measured. This is one standard deviation of a run. */
const RUN_TO_RUN_SHARE = 0.02;

/** An amount, and the samples that it was estimated from. */
export interface Estimate {
  weight: number;
  hits: number;
}

/** `exact` is for what was counted, such as calls. Times that were not sampled are `measured`. */
export type Method = 'timer' | 'chance' | 'measured' | 'exact';

/**
 * A timer's samples add up to the time that really passed, so a part of them is binomial, and the whole is off by
 * about a sample. Samples by chance are Poisson. The square of one sample also keeps a count of 0 uncertain.
 */
function varianceOf(part: Estimate, whole: Estimate, method: Method): number {
  if (method === 'exact') return 0;
  const drift = (part.weight * RUN_TO_RUN_SHARE) ** 2;
  if (method === 'measured' || whole.hits === 0) return drift;
  const unexplained = method === 'timer' && whole.weight > 0 ? 1 - part.weight / whole.weight : 1;
  const sampling = part.hits > 0 ? (part.weight ** 2 / part.hits) * unexplained : 0;
  return drift + sampling + (whole.weight / whole.hits) ** 2;
}

/** A part of one run, and that run's whole. */
export type Share = [part: Estimate, whole: Estimate];

/**
 * The standard deviation of the difference. A part that chance has left with few samples would understate its own
 * noise, so the runs are also judged by the share that they have together.
 */
export function deviationOf(shares: [Share, Share], method: Method): number {
  const sum = (amountOf: (share: Share) => number): number => amountOf(shares[0]) + amountOf(shares[1]);
  const common = sum(([part]) => part.weight) / sum(([, whole]) => whole.weight) || 0;
  const own = sum(([part, whole]) => varianceOf(part, whole, method));
  const pooled = sum(([, whole]) =>
    varianceOf({ weight: whole.weight * common, hits: whole.hits * common }, whole, method),
  );
  return Math.sqrt(Math.max(own, pooled));
}

/**
 * The standard deviations that a change must exceed when `tests` amounts are looked at (Bonferroni's correction).
 * The normal quantile is by Abramowitz and Stegun's formula 26.2.22, which is good to 0.003.
 */
export function deviationsFor(tests: number): number {
  const t = Math.sqrt(-2 * Math.log(FALSE_ALARM_RATE / Math.max(1, tests)));
  return t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t * t);
}
