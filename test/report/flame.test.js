const test = require('ava');
const fc = require('fast-check');
const { FlameTree, placeNodes } = require('../../report/model/flame');
const { FunctionTable } = require('../../report/model/functions');
const { ROOT, StackTree } = require('../../report/model/stacks');
const { StackWeights } = require('../../report/model/weights');

/** `paths` are [function ids from the outermost, weight]. */
function flameOf(paths) {
  const [stacks, functions, weights] = [new StackTree(), new FunctionTable(), new StackWeights()];
  for (let line = 0; line < 8; line++) functions.intern({ name: 'f', file: '', line, column: 0, kind: 'js' });
  for (const [ids, weight] of paths) {
    const stack = ids.reduce((parent, id) => stacks.intern(parent, id), ROOT);
    weights.add(stack, weight);
  }
  return { stacks, flame: new FlameTree(stacks, weights.tree({ stacks, functions })) };
}

test('nodes are placed heaviest first, and pruning keeps the totals', (t) => {
  const { stacks, flame } = flameOf([
    [[2, 3], 1],
    [[2, 4], 5],
    [[5], 10],
    [[6], 0],
  ]);
  const drawn = (pruning) =>
    placeNodes(flame.prune(pruning)).map(({ node, depth, offset }) => [
      stacks.function[node.stack],
      depth,
      offset,
      node.total,
    ]);
  const all = [
    [0, 0, 0, 16],
    [5, 1, 0, 10],
    [2, 1, 10, 6],
    [4, 2, 10, 5],
    [3, 2, 15, 1],
  ];
  t.deepEqual(drawn(), all);
  t.deepEqual(drawn({ minWeight: 2 }), all.slice(0, 4));
  t.deepEqual(drawn({ maxNodes: 3 }), all.slice(0, 3));
  t.deepEqual(drawn({ root: stacks.intern(ROOT, 2), maxNodes: 2 }), [
    [2, 0, 0, 6],
    [4, 1, 0, 5],
  ]);
});

test('a limit on nodes keeps exactly the heaviest, whatever the ties and the depth', (t) => {
  const path = fc.tuple(fc.array(fc.nat(4), { minLength: 1, maxLength: 6 }), fc.nat(3));
  const property = fc.property(fc.array(path), fc.integer({ min: 1, max: 20 }), (paths, maxNodes) => {
    const { flame } = flameOf(paths);
    const totals = (pruning) => placeNodes(flame.prune(pruning)).map(({ node }) => node.total);
    const heaviestFirst = (a, b) => b - a;
    t.deepEqual(totals({ maxNodes }).sort(heaviestFirst), totals().sort(heaviestFirst).slice(0, maxNodes));
  });
  fc.assert(property, { seed: 1 });
  t.is(flameOf([[Array(4096).fill(2), 1]]).flame.depthFirst().length, 4096);
});
