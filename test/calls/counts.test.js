// The `call` section, against programs whose answer is known.
const fs = require('node:fs');
const test = require('ava');
const { readEvents } = require('../../report/library/events');
const { start } = require('../control/support');
const { onEachNode, sandbox } = require('../support/run');
const { countCalls, readCalls } = require('./support');

const FIB = 'function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2) }\n';
/** Not instrumented under `program`, so its time is its caller's own. */
function writeSleep(box) {
  box.write(
    'node_modules/sleep.js',
    'module.exports = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)',
  );
  return "const sleep = require('sleep');\n";
}

onEachNode(test, 'fib(20) reads 21,891 calls, with its callers', async (t, box) => {
  const file = box.write('fib.js', `${FIB}function main() { console.log(fib(20)) }\nmain()`);
  const { stdout, stderr, row, call } = await countCalls(box, ['fib.js']);
  t.deepEqual([stdout, stderr], ['6765\n', '']);
  t.like(row('fib'), { file, line: 1, calls: 21_891 });
  t.deepEqual(row('fib').callers, [
    { name: 'fib', file, line: 1, calls: 21_890 },
    { name: 'main', file, line: 2, calls: 1 },
  ]);
  t.is(row('fib').totalMs, row('fib').selfMs, 'recursion counts once in the total');
  t.is(row('main').totalMs, call.totalMs);
});

onEachNode(test, "suspended time is not a function's own", async (t, box) => {
  box.write(
    'waits.js',
    `${writeSleep(box)}const { setTimeout: delay } = require('node:timers/promises');
    async function awaits() { await delay(150); try { await delay(150).then(Function('throw 1')) } catch { sleep(20) } }
    async function* source() { yield delay(150); return delay(150) }
    async function loops() { for await (const _ of source()) sleep(10); sleep(10) }
    function* inner() { yield }
    function* yields() { yield; sleep(20); yield* inner(); yield }
    function consumes() { const all = yields(); for (let i = 0; i < 3; i++) { all.next(); sleep(100) } }
    consumes(); awaits(); loops();`,
  );
  const { counts, row } = await countCalls(box, ['waits.js'], 'callspec=program');
  t.deepEqual(counts, { consumes: 1, awaits: 1, source: 1, loops: 1, inner: 1, yields: 1 });
  for (const name of ['awaits', 'loops', 'yields']) {
    t.true(row(name).selfMs >= 19 && row(name).totalMs < 115, `${name}: ${JSON.stringify(row(name))}`);
  }
  t.true(row('source').totalMs < 100 && row('consumes').selfMs >= 295);
});

test('the report sorts by calls, shows traces, and calldepth leaves deeper calls to their callers', async (t) => {
  const box = sandbox(t);
  box.write(
    'tree.js',
    `${writeSleep(box)}function leaf() {} function slow() { sleep(20) }
    function left() { leaf(); leaf(); leaf(); slow() } function right() { leaf() }
    (function top() { left(); right() })()`,
  );
  t.is((await countCalls(box, ['tree.js'], 'callspec=program')).call.functions[0].name, 'slow');
  t.is((await readCalls(box, '--method-sort=total')).call.functions[0].name, 'top');
  const [first] = (await readCalls(box, '--method-sort=calls', '--traces')).call.functions;
  t.deepEqual(
    [first.name, ...first.traces.map(({ share, frames }) => `${share} ${frames.map(({ name }) => name)}`)],
    ['leaf', '0.75 left,top', '0.25 right,top'],
  );
  const { stdout } = await box.monoprof(['report', '--method-sort=calls']).done;
  t.regex(stdout, /8 calls of 5 functions.*by calls.* 4 .* leaf .*tree\.js:2 +left \(75/s);

  const { counts, row } = await countCalls(box, ['tree.js'], 'callspec=program,calldepth=2');
  t.deepEqual(counts, { top: 1, left: 1, right: 1 });
  t.true(row('left').selfMs >= 19);
});

test('the log follows the paths, not the calls', async (t) => {
  const box = sandbox(t);
  box.write('fib.js', `${FIB}fib(30)`);
  t.deepEqual((await countCalls(box, ['fib.js'], 'calls,nodefaults')).counts, { fib: 2_692_537 });
  t.true(fs.statSync(box.path('output.mlpd')).size < 20_000);
});

test("recursion deeper than the format's stacks keeps counts, callers and totals", async (t) => {
  const box = sandbox(t);
  box.write(
    'deep.js',
    `${writeSleep(box)}function bottom() { sleep(20) }
    function ping(n) { n === 0 ? bottom() : n === 1000 ? once(n) : pong(n) }
    function once(n) { pong(n) } function pong(n) { ping(n - 1) }
    (function top() { ping(3000) })()`,
  );
  const { counts, row, call } = await countCalls(box, ['deep.js'], 'callspec=program');
  t.deepEqual(counts, { top: 1, ping: 3001, pong: 3000, once: 1, bottom: 1 });
  t.like(row('pong').callers, [
    { name: 'ping', calls: 2999 },
    { name: 'once', calls: 1 },
  ]);
  t.true(row('once').totalMs >= 19);
  t.like(call, { cutCalls: 0, totalMs: row('top').totalMs });
});

test('counts and callers stay exact with more paths than the agent keeps', async (t) => {
  const box = sandbox(t);
  const branch = (name) => `function ${name}(n) { if (n > 0) { left(n - 1); right(n - 1) } }\n`;
  box.write('wide.js', `${branch('left')}${branch('right')}left(18)`);
  const { counts, row, call } = await countCalls(box, ['wide.js']);
  t.deepEqual(counts, { left: 2 ** 18, right: 2 ** 18 - 1 });
  t.like(row('right').callers, [
    { name: 'left', calls: 2 ** 17 },
    { name: 'right', calls: 2 ** 17 - 1 },
  ]);
  t.true(call.cutCalls > 0);
});

const STUCK = `${FIB}function stuck() { fib(10); console.log('stuck'); for (;;); }\n`;

onEachNode(test, 'a call that never returns is in the log after SIGTERM', async (t, box) => {
  box.write('stuck.js', `${STUCK}stuck()`);
  const run = box.preload('--profile=log:calls', ['stuck.js']);
  await run.printed(/stuck/);
  run.child.kill('SIGTERM');
  t.is((await run.done).signal, 'SIGTERM');
  t.deepEqual((await readCalls(box)).counts, { fib: 177, stuck: 1 });
});

test('its time reaches the log while JavaScript is stuck, and outlives SIGKILL', async (t) => {
  const box = sandbox(t);
  box.write('stuck.js', `${STUCK}stuck()`);
  const run = box.preload('--profile=log:calls', ['stuck.js']);
  await run.printed(/stuck/);
  while (!((await readCalls(box)).row('stuck')?.selfMs > 100));
  run.child.kill('SIGKILL');
  await run.done;
  t.deepEqual((await readCalls(box)).counts, { fib: 177, stuck: 1 });
});

onEachNode(test, "a terminated worker's calls are kept, and its time stops", async (t, box) => {
  box.write('worker.js', `${STUCK}stuck()`.replace('console.log', "require('worker_threads').parentPort.postMessage"));
  box.write(
    'main.js',
    `const start = performance.now();
    const worker = new (require('worker_threads').Worker)('./worker.js');
    worker.on('message', () => worker.terminate()).on('exit', () => {
      console.log(performance.now() - start);
      setTimeout(() => {}, 400);
    });`,
  );
  const { stdout, counts, row } = await countCalls(box, ['main.js']);
  t.like(counts, { fib: 177, stuck: 1 });
  t.true(row('stuck').totalMs < Number(stdout));
});

test('set, disable and enable switch the counting, but cannot start it', async (t) => {
  const box = sandbox(t);
  const app = await start(t, box, '--profile=log:callspec=M::burn,start-disabled');
  const client = await app.connect();
  await app.do('burn(0)');
  for (const [i, command] of ['enable', 'set nocalls', 'set calls', 'disable'].entries()) {
    await client.run(command);
    await app.do(`for (let n = 0; n < ${10 ** i}; n++) burn(0)`);
  }
  await t.throwsAsync(client.run('set callspec=all'), { message: /only be given when the program starts/ });
  await app.end();
  t.deepEqual((await readCalls(box)).counts, { burn: 101 });
  let streamed = 0;
  for await (const { calls } of readEvents(box.path('output.mlpd'), { types: ['call'] })) streamed += calls;
  t.is(streamed, 101);

  const uninstrumented = await (await start(t, box, '--profile=log:callspec=all,nocalls')).connect();
  await t.throwsAsync(uninstrumented.run('set calls'), {
    message: /"calls" can only be given when the program starts/,
  });
});
