// The signals of a crash belong to others as well.
const test = require('ava');
const { REGISTER, onEachNode, sandbox } = require('../support/run');
const { ADDON, crashing } = require('./support');

/** (module (memory 1) (func (export "load") (param i32) (result i32) (i32.load (local.get 0)))) */
const WASM = '0061736d0100000001060160017f017f030201000503010001070801046c6f616400000a0901070020002802000b';
const TRAP = `const { load } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from('${WASM}', 'hex'))).exports;
  let caught = 0;
  for (let i = 0; i < 100; i++) try { load(1 << 20); } catch (error) { caught += error instanceof WebAssembly.RuntimeError; }
  console.log(caught);`;

onEachNode(test, 'WebAssembly that reads out of bounds throws, and is no crash', async (t, box) => {
  const source = `${TRAP} if (!process.argv[2]) new (require('node:worker_threads').Worker)(__filename, { argv: [1] });`;
  t.like(await box.preload('', [box.write('a.js', source)]).done, { code: 0, stdout: '100\n100\n', stderr: '' });
  t.like(await box.report(), { header: { complete: true }, crash: null });
});

for (const order of ['before', 'after']) {
  for (const [how, kind, ending, crashSignal] of [
    ['mends', 'touchGuardedPage', { code: 0 }, undefined],
    ['exits', 'writeNowhere', { code: 42 }, undefined],
    ['yields', 'writeNowhere', { signal: 'SIGSEGV' }, 'SIGSEGV'],
    ...(order === 'before' ? [['yields', 'giveUp', { signal: 'SIGABRT' }, 'SIGABRT']] : []),
  ]) {
    test(`a handler that came ${order} ours and ${how} runs once: ${kind}`, async (t) => {
      const box = sandbox(t);
      const preloads = (order === 'before' ? [ADDON, REGISTER] : [REGISTER]).flatMap((file) => ['--require', file]);
      const run = await box.node([...preloads, ...crashing(kind)], { env: { EARLIER_HANDLER: how } }).done;
      t.like(run, { ...ending, stdout: 'handler\n' });
      t.is((await box.report()).crash?.signal, crashSignal);
    });
  }
}

test("the program's own listener takes the signal, until it is removed", async (t) => {
  const box = sandbox(t);
  const source = `process.once('SIGABRT', () => console.log('heard')); setInterval(() => {}, 1000); console.log('ready');`;
  const run = box.preload('', [box.write('a.js', source)]);
  await run.printed(/ready/);
  run.child.kill('SIGABRT');
  await run.printed(/heard/);
  run.child.kill('SIGABRT');
  t.is((await run.done).signal, 'SIGABRT');
  t.like((await box.report()).crash, { signal: 'SIGABRT', cause: `sent by process ${process.pid}` });
});

test('a forked child that faults says nothing, and leaves the log alone', async (t) => {
  const box = sandbox(t);
  t.like(await box.preload('', crashing('faultInChild')).done, { code: 0, stdout: 'child: 11\n', stderr: '' });
  t.like(await box.report(), { header: { complete: true }, crash: null });
});

test('without a log the stack is printed, and under `report` the report is', async (t) => {
  const [none, reported] = await Promise.all(
    ['none', 'log:report'].map((profile) => sandbox(t).preload(`--profile=${profile}`, crashing('writeNowhere')).done),
  );
  t.regex(none.stderr, /at writeNowhere[\s\S]*at decode/);
  t.regex(reported.stdout, /^Crash +SIGSEGV: invalid memory access[\s\S]*writeNowhere[\s\S]*decode +\S*crash\.js:12/m);
  t.deepEqual([none.signal, reported.signal], ['SIGSEGV', 'SIGSEGV']);
});
