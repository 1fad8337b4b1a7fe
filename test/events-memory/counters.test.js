const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');

const MB = 2 ** 20;

async function countersOf(box, ...args) {
  const { counters } = (await box.report(...args)).counters;
  return Object.fromEntries(counters.map((counter) => [`${counter.category} ${counter.name}`, counter]));
}

onEachNode(test, "the last readings are Node's own, and what leaks is found growing", async (t, box) => {
  const { stdout } = await box.preload('--profile=log:gchandle', [program('leak-resources.js')]).done;
  const own = JSON.parse(stdout);
  const counters = await countersOf(box);
  const near = (name, expected, margin) =>
    t.true(Math.abs(counters[name].last - expected) <= margin, `${name}: ${counters[name].last} for ${expected}`);
  near('heap ArrayBuffers', own.arrayBuffers, MB / 4);
  near('heap external', own.external, 3 * MB);
  near('heap used', own.heapUsed, MB);
  near('process RSS', own.rss, 8 * MB);
  near('process descriptors', own.descriptors, 4);
  t.true(counters['malloc in use'].last > 30 * MB);
  t.true(counters['space old'].last > MB);
  // Each channel has two ports.
  t.true(counters['handles async'].max >= 60 && counters['handles async'].max <= 90);
  t.true(counters['handles V8 global'].max - counters['handles V8 global'].first >= 60);
  for (const name of ['heap ArrayBuffers', 'process RSS', 'handles async']) {
    t.truthy(counters[name].growth, name);
  }
  // Counting them is rationed, so a short run may have too few readings to judge.
  t.true(counters['process descriptors'].last - counters['process descriptors'].first >= 30);
  t.is(counters['handles timer'].growth, null);
  t.true(counters['loop utilisation'].min < 1);
});

onEachNode(test, 'an empty program and an empty worker get a reading', async (t, box) => {
  await box.preload('--profile=log', [
    '-e',
    "new (require('node:worker_threads').Worker)(process.argv[1])",
    box.write('empty.js', ''),
  ]).done;
  for (const thread of ['main', 'worker']) t.true((await countersOf(box, '--thread', thread))['heap used'].last > MB);
  t.true((await countersOf(box))['process RSS'].last > 10 * MB);
});

onEachNode(test, 'the process and the loop are measured while JavaScript is stuck', async (t, box) => {
  const { child, done, pid } = box.preload('--profile=log', [
    '-e',
    "setTimeout(() => require('node:fs').readSync(0, Buffer.alloc(1)), 1)",
  ]);
  const delay = () =>
    countersOf(box).then(
      (counters) => counters['loop delay']?.max ?? 0,
      () => 0,
    );
  while ((await delay()) < 500) process.kill(pid, 0);
  child.kill('SIGKILL');
  await done;
  const counters = await countersOf(box);
  t.is(counters['loop utilisation'].last, 1);
  t.true(counters['process CPU'].last < 0.2);
});

test('a busy loop reads as CPU time', async (t) => {
  const box = sandbox(t);
  const spin =
    'const start = process.cpuUsage(); while (process.cpuUsage(start).user + process.cpuUsage(start).system < 4e5);';
  await box.preload('--profile=log:gc', ['-e', spin]).done;
  const cpuMs = (await countersOf(box))['process CPU'].mean * (await box.report()).gc.spanMs;
  t.true(cpuMs > 320 && cpuMs < 560, `${cpuMs} ms`);
});
