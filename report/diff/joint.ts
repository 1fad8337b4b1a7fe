/** The stacks of two runs in one tree, so that the same stack has the same id in both. */
import { type FunctionInfo, FunctionTable } from '../model/functions';
import type { Run } from '../model/run';
import { ROOT, StackTree } from '../model/stacks';
import { StackWeights, type WeightedTree } from '../model/weights';
import { matchFunctions } from './functions';

export type Side = 'before' | 'after';

/** A run, and the weights that will be compared. */
interface Weighted {
  run: Run;
  trees: WeightedTree[];
}

function functionsWithWeight({ run, trees }: Weighted): FunctionInfo[] {
  const ids = new Set(trees.flatMap((tree) => tree.functions('self').map(({ id }) => id)));
  return [...ids].map((id) => run.functions.all[id]);
}

export class JointStacks {
  /** As the later run has them, if it does. */
  readonly functions = new FunctionTable();
  readonly stacks = new StackTree();
  /** By id, the function as the earlier run has it. */
  readonly earlier = new Map<number, FunctionInfo>();
  /** By a run's own stack id. ROOT for one that is not compared. */
  private readonly stackIds: Record<Side, Int32Array>;

  constructor(before: Weighted, after: Weighted) {
    const [earlier, later] = [before, after].map(functionsWithWeight);
    const pairs = matchFunctions(earlier, later);
    const ids = new Map(later.map((info) => [info, this.functions.intern(info)]));
    for (const info of earlier) {
      const match = pairs.get(info);
      // Not interned: another function of the later run may have moved to just this place.
      const id = match ? (ids.get(match) as number) : this.functions.all.push(info) - 1;
      ids.set(info, id);
      this.earlier.set(id, info);
    }
    this.stackIds = { before: this.addStacks(before.run, ids), after: this.addStacks(after.run, ids) };
  }

  /** Waiting for work is left out, since more of it is not worse. */
  private addStacks({ stacks, functions }: Run, ids: Map<FunctionInfo, number>): Int32Array {
    const joint = new Int32Array(stacks.size);
    for (let stack = 1; stack < stacks.size; stack++) {
      const info = functions.all[stacks.function[stack]];
      const id = ids.get(info);
      if (id !== undefined && info.kind !== 'idle') joint[stack] = this.stacks.intern(joint[stacks.parent[stack]], id);
    }
    return joint;
  }

  /** One run's weights on the joint stacks. */
  tree(side: Side, { self }: WeightedTree, scale = 1): WeightedTree {
    const weights = new StackWeights();
    this.stackIds[side].forEach((joint, stack) => {
      if (joint !== ROOT) weights.add(joint, self[stack] * scale);
    });
    return weights.tree(this);
  }
}
