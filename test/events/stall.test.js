const { execFileSync } = require('node:child_process');
const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');
const { reportWhen } = require('../support/report-when');

const BLOCK = `const { spinFor, timed } = require(${JSON.stringify(program('block.js'))});`;
/** A loaded machine may also keep the thread from running in the rest of the turn. */
const SLACK_MS = 100;

onEachNode(test.serial, 'each block is one stall of its length, in the right function', async (t, box) => {
  const { stdout } = await box.preload('--profile=log', [program('stalls.js')]).done;
  const { stalls, functions } = (await box.report()).stall;
  const blocks = Array.from(stdout.matchAll(/(\w+) (.*)/g), ([, name, ms]) => [name, Number(ms)]);
  t.is(blocks.length, 7);
  for (const [name, ms] of blocks) {
    const found = stalls.filter(({ stack }) => stack.includes(name));
    t.is(found.length, 1, `${name} in ${JSON.stringify(stalls)}`);
    const [{ durationMs, ongoing }] = found;
    const mostMs = SLACK_MS + (name === 'inMain' ? 2 * ms : ms);
    t.true(durationMs > ms - 2 && durationMs < mostMs, `${name}: ${durationMs} ms for ${ms} ms`);
    t.false(ongoing);
  }
  t.true(stalls.find(({ stack }) => stack.includes('mixed')).stack.includes('mostly'));
  t.deepEqual([functions[0].name, functions[0].file], ['exports.spinFor', program('block.js')]);
});

onEachNode(test, 'an idle loop has no stall, even if signals and SIGSTOP break its wait', async (t, box) => {
  const script = box.write(
    'idle.js',
    "process.stdin.on('data', () => console.log('woke')); setImmediate(console.log, 'ready')",
  );
  const run = box.preload('--profile=log:sample-real,stall=500', [script]);
  await run.printed(/ready/);
  const { header } = await reportWhen(box, ({ header }) => header.durationMs > 700);
  run.child.kill('SIGSTOP');
  await new Promise((resolve) => setTimeout(resolve, 600));
  run.child.kill('SIGCONT');
  run.child.stdin.end('x');
  t.regex((await run.done).stdout, /woke/);
  t.is(header.pid, run.pid);
  // Starting up may be a stall on a loaded machine, but it is not idle.
  const { stalls } = (await box.report()).stall;
  t.deepEqual(
    stalls.filter(({ startMs, durationMs }) => startMs + durationMs > header.durationMs),
    [],
  );
});

for (const [signal, body] of [
  ['SIGKILL', 'for (;;);'],
  ['SIGTERM', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);'],
]) {
  onEachNode(test, `a stall that ${signal} ends is in the log`, async (t, box) => {
    const run = box.preload('--profile=log', [box.write('stuck.js', `setTimeout(function stuck() { ${body} }, 50)`)]);
    const isStuck = ({ stack }) => stack.includes('stuck');
    await reportWhen(box, ({ stall }) => stall.stalls.some((one) => isStuck(one) && one.durationMs > 300));
    run.child.kill(signal);
    t.is((await run.done).signal, signal);
    t.like((await box.report()).stall.stalls.filter(isStuck), { length: 1, 0: { ongoing: true, threadName: 'main' } });
    const { stdout } = await box.monoprof(['report', '--reports=stall', '--traces']).done;
    t.regex(stdout, /main was still blocked in stuck/);
    t.regex(stdout, /listOnTimeout/);
  });
}

onEachNode(test, "a worker's stall is its own, and watching keeps nothing alive", async (t, box) => {
  box.write('worker.js', `${BLOCK} setTimeout(function inWorker() { spinFor(150); process.exit(); }, 20)`);
  const script = "console.log(process.getActiveResourcesInfo()); new (require('worker_threads').Worker)('./worker.js')";
  t.like(await box.preload('--profile=log:stall=60', [box.write('main.js', script)]).done, {
    code: 0,
    stdout: (await box.node(['main.js']).done).stdout,
  });
  const { stalls } = (await box.report()).stall;
  t.is(stalls.find(({ stack }) => stack.includes('inWorker')).threadName, 'worker 1');
});

test('the threshold, nostall and nodefaults', async (t) => {
  const box = sandbox(t);
  const script = box.write('a.js', `${BLOCK} spinFor(120)`);
  for (const [options, count] of [
    ['stall=60000', 0],
    ['nostall', 0],
    ['nodefaults', 0],
    ['nodefaults,stall', 1],
  ]) {
    await box.preload(`--profile=log:${options}`, [script]).done;
    t.is((await box.report()).stall.stalls.length, count, options);
  }
  const { code, stderr } = await box.preload('--profile=log:stall=soon', [script]).done;
  t.is(code, 2);
  t.regex(stderr, /stall=soon: expected a whole number/);
});

test("a probe does not cut an addon's sleep short", async (t) => {
  const box = sandbox(t);
  const source = `#include <stdio.h>
    #include <unistd.h>
    extern "C" void* napi_register_module_v1(void*, void* exports) { printf("%d", usleep(400000)); return exports; }`;
  execFileSync('c++', ['-shared', '-fPIC', '-o', box.path('sleep.node'), box.write('sleep.cc', source)]);
  const script = box.write('a.js', "setTimeout(() => require('./sleep.node'), 50)");
  t.is((await box.preload('--profile=log', [script]).done).stdout, '0');
  const [longest] = (await box.report()).stall.stalls;
  t.true(longest.durationMs >= 400);
  t.regex(longest.stack[0], /nanosleep/);
});

test("the exit's wait for a heapshot is not the program's stall", async (t) => {
  const box = sandbox(t);
  const script = box.write('a.js', 'globalThis.kept = Array.from({ length: 50_000 }, (_, id) => ({ id }));');
  await box.preload('--profile=log:stall=1,heapshot-on-shutdown', [script]).done;
  const { stall, heapshot } = await box.report('--reports=stall,heapshot');
  const [shot] = heapshot.shots;
  t.true(stall.stalls.length > 0);
  t.deepEqual(
    stall.stalls.filter(({ startMs, durationMs }) => startMs + durationMs > shot.timeMs + shot.pauseMs),
    [],
  );
});
