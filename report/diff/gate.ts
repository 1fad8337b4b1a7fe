/** `--fail-above`: what got worse by more than a percentage, and by more than chance explains. */
import { ROOT } from '../model/stacks';
import type { Frame } from '../view';
import { type Change, type Comparison, growthOf } from './compare';
import type { JointStacks } from './joint';

export interface Regression extends Omit<Change, 'verdict'> {
  /** The section. */
  data: string;
  amount: 'whole' | 'self' | 'total';
  /** For the whole, the function that grew most. */
  function: Frame | null;
}

/** The functions that call one of these, directly or not. */
function callersOf({ stacks }: JointStacks, { trees }: Comparison, ids: Set<number>): Set<number> {
  const leadsToOne = new Uint8Array(stacks.size);
  const callers = new Set<number>();
  for (let stack = stacks.size - 1; stack > ROOT; stack--) {
    const [id, parent] = [stacks.function[stack], stacks.parent[stack]];
    if (trees.after.total[stack] === 0 || parent === ROOT || !(leadsToOne[stack] || ids.has(id))) continue;
    leadsToOne[parent] = 1;
    if (stacks.function[parent] !== id) callers.add(stacks.function[parent]);
  }
  return callers;
}

/** Functions first, the largest growth at the top, and then the whole. */
export function regressionsOf(joint: JointStacks, comparison: Comparison, percent: number): Regression[] {
  const { section, rows, data } = comparison;
  const fails = ({ verdict, before, after }: Change): boolean =>
    verdict === 'worse' && after > before * (1 + percent / 100);
  const regression = (amount: Regression['amount'], { before, after, noise }: Change, frame?: Frame): Regression => {
    const culprit = frame ? { name: frame.name, file: frame.file, line: frame.line } : null;
    return { data: section, amount, function: culprit, before, after, noise };
  };

  // How V8's own threads divide their work differs from run to run. Native code counts through its callers.
  const failing = [...rows].filter(([, { kind, self, total }]) => kind !== 'native' && (fails(self) || fails(total)));
  const callers = callersOf(joint, comparison, new Set(failing.map(([id]) => id)));
  const innermost = failing.filter(([id, { self }]) => fails(self) || !callers.has(id));
  // In a cycle each calls the other.
  const named = (innermost.length > 0 ? innermost : failing)
    .map(([, row]) => (fails(row.self) ? regression('self', row.self, row) : regression('total', row.total, row)))
    .sort((a, b) => b.after - b.before - (a.after - a.before));
  const grewMost = data.functions.find(({ self }) => growthOf(self) > 0);
  return fails(data) ? [...named, regression('whole', data, grewMost)] : named;
}
