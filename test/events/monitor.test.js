const test = require('ava');
const { onEachNode, program } = require('../support/run');
const { reportWhen } = require('../support/report-when');

const CELLS = 'const cells = new Int32Array(new SharedArrayBuffer(16), 4);';

onEachNode(test, 'two workers that contend show the place and the time waited', async (t, box) => {
  const { stdout } = await box.preload('--profile=log:monitor', [program('contention.js')]).done;
  const [a, b] = stdout.trim().split('\n').map(JSON.parse);
  const { sites, locations } = (await box.report('--traces')).monitor;
  const lock = sites.find(({ name }) => name === 'acquire');
  t.like(lock, { file: program('contention.js'), line: 10, waits: a.waits + b.waits });
  const waitedMs = a.waitedMs + b.waitedMs;
  t.true(lock.totalMs <= waitedMs + 1 && lock.totalMs > 0.8 * waitedMs, `${lock.totalMs} ms for ${waitedMs} ms`);
  t.is(lock.outcomes.ok + lock.outcomes.notEqual, lock.waits);
  t.deepEqual(
    lock.traces[0].frames.slice(0, 2).map(({ name }) => name),
    ['acquire', '(top level)'],
  );
  t.like(
    sites.find(({ name }) => name === 'nap'),
    { outcomes: { timedOut: 8 }, threads: ['worker 1', 'worker 2'] },
  );
  t.is(locations.find(({ byteOffset }) => byteOffset === 8).waits, lock.waits);
  t.regex((await box.monoprof(['report']).done).stdout, /timed out +nap +.*contention.js:19/);
});

onEachNode(test, 'Atomics.wait behaves as before, and a terminated wait is recorded', async (t, box) => {
  const script = box.write(
    'a.js',
    `${CELLS}
    const { Worker, isMainThread, workerData } = require('node:worker_threads');
    if (!isMainThread) (function doomed() { Atomics.wait(workerData, 0, 0); Atomics.wait(workerData, 1, 0); })();
    const wide = new BigInt64Array(new SharedArrayBuffer(16));
    console.log(Atomics.wait(cells, 1, 7), Atomics.wait(wide, 1, 0n, 1), Object.getOwnPropertyDescriptor(Atomics, 'wait'), Atomics.wait.length);
    for (const args of [[], [cells, 9], [new Int32Array(1), 0, 0]]) try { Atomics.wait(...args); } catch (error) { console.log(String(error)); }
    const worker = new Worker(__filename, { workerData: cells });
    const timer = setInterval(() => Atomics.notify(cells, 0) && setTimeout(() => { clearInterval(timer); worker.terminate(); }, 200), 5);`,
  );
  const { stdout } = await box.node([script]).done;
  t.like(await box.preload('--profile=log:monitor', [script]).done, { code: 0, stdout, stderr: '' });
  const { sites, locations } = (await box.report()).monitor;
  t.like(sites.find(({ name }) => name === 'doomed').outcomes, { ok: 1, aborted: 1, waiting: 0 });
  t.is(locations.find(({ outcomes }) => outcomes.notEqual === 1).byteOffset, 8);
});

onEachNode(test, 'a deadlock shows after SIGKILL', async (t, box) => {
  const script = box.write('a.js', `${CELLS} (function forever() { Atomics.wait(cells, 0, 0); })()`);
  const run = box.preload('--profile=log:monitor', [script]);
  await reportWhen(box, ({ monitor }) => monitor.totalMs > 400);
  run.child.kill('SIGKILL');
  await run.done;
  t.like((await box.report()).monitor, { waits: 1, sites: [{ name: 'forever', outcomes: { waiting: 1 } }] });
});

onEachNode(test, 'every wait of a flood is recorded or counted as dropped', async (t, box) => {
  const script = box.write('a.js', `${CELLS} for (let i = 0; i < 100000; i++) Atomics.wait(cells, 0, 1);`);
  await box.preload('--profile=log:monitor', [script]).done;
  const { stdout } = await box.monoprof(['report']).done;
  const [waits, dropped] = [/([\d,]+) waits/, /dropped ([\d,]+) events/].map((pattern) =>
    Number(pattern.exec(stdout)?.[1].replaceAll(',', '') ?? 0),
  );
  // Module loads may be among the dropped.
  t.true(waits <= 100_000 && waits + dropped >= 100_000, stdout);
});
