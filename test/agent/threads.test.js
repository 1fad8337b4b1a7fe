// Workers and child processes.
const fs = require('node:fs');
const test = require('ava');
const { REGISTER, nodes, onEachNode, program, sandbox } = require('../support/run');
const { totalMs } = require('../support/samples');

const FAST = '--profile=log:sample=1000,gc';

async function assertWorkers(t, box, mode, count, code = 0) {
  t.like(await box.monoprof([FAST, program('workers.js'), mode, String(count)]).done, { code, stderr: '' });
  const { header, thread } = await box.report('--reports=header,thread');
  t.true(header.complete);
  const names = thread.threads.filter(({ kind }) => kind === 'worker').map(({ name }) => name);
  t.deepEqual(names.sort(), Array.from({ length: count }, (_, index) => `worker ${index + 1}`).sort());
}

onEachNode(test, 'busy workers are started and terminated', (t, box, node) =>
  assertWorkers(t, box, 'terminate', node === nodes[0] ? 100 : 20),
);
onEachNode(test, 'process.exit with four workers alive', (t, box) => assertWorkers(t, box, 'exit', 4, 7));

test('16 workers at once', (t) => assertWorkers(t, sandbox(t, nodes.at(-1)), 'together', 16));

onEachNode(test, 'a worker with options of its own has named frames and its own collections', async (t, box) => {
  await box.preload(FAST, [program('workers.js'), 'ownOptions']).done;
  const report = await box.report('--thread=worker 1');
  t.true(totalMs(report, 'workerLoop') > 50);
  t.true(report.gc.minor.count > 0);
});

onEachNode(test, 'cluster members and children write a log each, and one report covers them', async (t, box) => {
  const { pid, stderr } = await box.preload(`${FAST},output=run.mlpd`, [program('family.js')]).done;
  t.is(stderr, '');
  const report = await box.report('run.mlpd');
  const others = report.header.processes.filter((process) => process.pid !== pid);
  t.is(others.length, 4);
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['run.mlpd', ...others.map((other) => `run.mlpd.${other.pid}`)].sort());
  t.like(report.header, { pid, complete: true });
  for (const name of ['inMember', 'inForked', 'inSpawned']) t.true(totalMs(report, name) > 60, name);
  t.is(totalMs(await box.report('run.mlpd', '--no-children'), 'inMember'), 0);
});

test("the Node processes of a shell command keep each other's logs", async (t) => {
  const box = sandbox(t);
  await box.monoprof(['--', 'sh', '-c', 'node -e 1; node -e 2; node -e 3; true']).done;
  t.is((await box.report()).header.processes.length, 3);
  t.false(fs.existsSync(box.path('output.mlpd.old')));
});

onEachNode(test, 'a preload by --import and by NODE_OPTIONS starts one agent', async (t, box) => {
  const env = { NODE_OPTIONS: `--require "${REGISTER}"` };
  t.like(await box.node(['--import', REGISTER, box.write('a.mjs', '')], { env }).done, { code: 0, stderr: '' });
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['a.mjs', 'output.mlpd']);
  // The tool itself must not record over the log that it is to read.
  const { stdout } = await box.monoprof(['report'], { env }).done;
  t.regex(stdout, /a\.mjs/);
  t.false(fs.existsSync(box.path('output.mlpd.old')));
});

onEachNode(test, '--import alone records', async (t, box) => {
  await box.node(['--import', REGISTER, program('frameless.js')], { env: { MONO_ENV_OPTIONS: FAST } }).done;
  t.true(totalMs(await box.report(), 'lookUp') > 50);
});

// The addon reads the global `process` as a worker joins. This getter holds it there until the worker is terminated.
const HOLD = `const { parentPort } = require('node:worker_threads');
const real = process;
const get = () => {
  if (!/joinAgent/.test(new Error().stack)) return real;
  parentPort.postMessage('held');
  for (;;);
};
if (parentPort) Object.defineProperty(globalThis, 'process', { get });`;

onEachNode(test, 'a worker that is terminated while it joins the agent does not run on', async (t, box) => {
  const source = `const worker = new (require('node:worker_threads').Worker)(${JSON.stringify(box.write('w.js', "require('node:fs').writeSync(1, 'ran on')"))});
    worker.once('message', (text) => worker.terminate().then(() => console.log(text)));`;
  const args = ['--require', box.write('hold.js', HOLD), '--require', REGISTER, box.write('a.js', source)];
  const env = { MONO_ENV_OPTIONS: '--profile=log:monitor' };
  t.like(await box.node(args, { env }).done, { code: 0, stdout: 'held\n', stderr: '' });
});
