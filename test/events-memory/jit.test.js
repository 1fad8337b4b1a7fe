const test = require('ava');
const { onEachNode, program } = require('../support/run');

onEachNode(test, 'a function that is optimised five times reads five, on each thread alone', async (t, box) => {
  const file = JSON.stringify(program('reoptimise.js'));
  const script = box.write('both.js', `require(${file}); new (require('node:worker_threads').Worker)(${file});`);
  await box.preload('--profile=log:jit', ['--allow-natives-syntax', script]).done;
  const { jit } = await box.report();
  t.deepEqual(
    jit.repeated.map(({ name, line, optimisations }) => [name, line, optimisations]),
    [['fickle', 7, 5]],
  );
  const compilationsOf = (name) => jit.functions.find((row) => row.name === name).compilations;
  t.like(compilationsOf('fickle'), { bytecode: 2, turbofan: 10 });
  t.like(compilationsOf('steady'), { bytecode: 2, turbofan: 2 });
  t.true(jit.tiers.find(({ name }) => name === 'turbofan').bytes > 12 * 50);
  const { stdout } = await box.monoprof(['report', '--reports=jit']).done;
  t.regex(stdout, /Optimised again and again\n.*\n.* fickle /);
});
