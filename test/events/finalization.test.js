const test = require('ava');
const { onEachNode, program } = require('../support/run');

const SCRIPT = `const { spinFor } = require(${JSON.stringify(program('block.js'))});
  let left = 25;
  function release(held) { spinFor(held); left--; }
  class Registry extends FinalizationRegistry {}
  const registry = new Registry(release);
  console.log(registry instanceof Registry, FinalizationRegistry.name, FinalizationRegistry.prototype.constructor === FinalizationRegistry);
  try { new FinalizationRegistry(1); } catch (error) { console.log(error.message); }
  for (let i = 0; i < left; i++) registry.register({}, 2);
  const timer = setInterval(() => (left > 0 && registry ? gc() : clearInterval(timer)), 5);`;

onEachNode(test, 'finalizers are counted and timed, on workers too', async (t, box) => {
  const file = box.write('finalizers.js', SCRIPT);
  const args = [
    '--expose-gc',
    box.write('a.js', "require('./finalizers'); new (require('worker_threads').Worker)('./finalizers.js')"),
  ];
  const { stdout } = await box.node(args).done;
  t.like(await box.preload('--profile=log:finalization', args).done, { code: 0, stdout });
  const { callbacks } = (await box.report()).finalization;
  t.like(callbacks, { length: 1, 0: { name: 'release', file, line: 3, count: 50 } });
  t.true(callbacks[0].totalMs >= 100);
  t.is((await box.report('--thread=worker')).finalization.callbacks[0].count, 25);
  t.regex((await box.monoprof(['report']).done).stdout, /50 finalizers took/);
});
