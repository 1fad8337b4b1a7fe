// MONO_DEBUG.
const test = require('ava');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { onEachNode, program, sandbox } = require('../support/run');
const { crashing, printedStack } = require('./support');

const debugging = (box, value, args) => box.preload('', args, { env: { MONO_DEBUG: value } });

/** Waits until the process has said `pattern` and has stopped. */
async function suspended(run, pattern) {
  await run.printed(new RegExp(`${pattern.source}[\\s\\S]*kill -CONT ${run.pid}\\n`), 'stderr');
  while (!/\) T /.test(fs.readFileSync(`/proc/${run.pid}/stat`, 'utf8'))) await sleep(5);
}

test('handle-sigint prints where the program is, and SIGINT still ends it', async (t) => {
  const box = sandbox(t);
  const run = debugging(box, 'handle-sigint', [program('busy-loop.js')]);
  await run.printed(/ready/);
  run.child.kill('SIGINT');
  const { signal, stderr } = await run.done;
  t.is(signal, 'SIGINT');
  t.is(stderr.match(/was interrupted by SIGINT/g).length, 1);
  t.true(printedStack(stderr).includes('hotLoop'), stderr);
  t.like(await box.report(), { header: { complete: true, signal: 'SIGINT' }, crash: null });
});

test("handle-sigint leaves the program's listener its turn", async (t) => {
  const box = sandbox(t);
  const source = `process.once('SIGINT', () => console.log('heard')); setInterval(() => {}, 1000); console.log('ready');`;
  const run = debugging(box, 'handle-sigint', [box.write('a.js', source)]);
  for (const word of [/ready/, /heard/]) {
    await run.printed(word);
    run.child.kill('SIGINT');
  }
  const { signal, stderr } = await run.done;
  t.is(signal, 'SIGINT');
  t.is(stderr.match(/was interrupted by SIGINT/g).length, 2);
});

test('suspend-on-sigsegv stops with the log written, and dies when it goes on', async (t) => {
  const box = sandbox(t);
  const run = debugging(box, 'suspend-on-sigsegv', crashing('writeNowhere', 'pool'));
  await suspended(run, /at writeNowhere/);
  t.is((await box.report()).crash.stack[0], 'writeNowhere');
  run.child.kill('SIGCONT');
  t.is((await run.done).signal, 'SIGSEGV');
});

onEachNode(test, 'suspend-on-exception stops at a throw that is caught', async (t, box) => {
  const source = `function parse() { throw new RangeError('too \\x1b big'); } try { parse(); } catch { console.log('caught'); }`;
  const run = debugging(box, 'suspend-on-exception', [box.write('a.js', source)]);
  await suspended(run, /thrown RangeError: too \\x1b big\n +at parse \(.*a\.js:1:20\)/);
  t.is(run.output.stdout, '');
  run.child.kill('SIGCONT');
  t.like(await run.done, { code: 0, stdout: 'caught\n' });
});

test('suspend-on-unhandled stops only at an error that ends the program', async (t) => {
  const box = sandbox(t);
  const source = `process.once('uncaughtException', () => setImmediate(async function late() { throw new Error('second'); }));
    throw new Error('first');`;
  const run = debugging(box, 'suspend-on-unhandled', [box.write('a.js', source)]);
  await suspended(run, /^monoprof: unhandled Error: second\n +at .*late/);
  run.child.kill('SIGCONT');
  t.is((await run.done).code, 1);
});

test('no-gdb-backtrace leaves native frames to the log', async (t) => {
  const box = sandbox(t);
  const { stderr } = await debugging(box, 'no-gdb-backtrace', crashing('writeNowhere')).done;
  t.deepEqual(printedStack(stderr).slice(0, 2), ['decode', 'handle']);
  t.is((await box.report()).crash.stack[0], 'writeNowhere');
});

test("Mono's other values get one warning, and a misspelt one stops the run", async (t) => {
  const box = sandbox(t);
  const launch = (env) => box.monoprof([box.write('a.js', 'console.log("ran")')], { env }).done;
  t.like(await launch({ MONO_DEBUG: 'casts,handle-sigint,gen-seq-points' }), {
    stdout: 'ran\n',
    stderr: 'monoprof: MONO_DEBUG: no counterpart in Node.js, so no effect: casts, gen-seq-points\n',
  });
  const refused = await launch({ MONOPROF_DEBUG: 'handle-sigin' });
  t.like(refused, { code: 2, stdout: '' });
  t.regex(refused.stderr, /MONOPROF_DEBUG: unknown item "handle-sigin".*Did you mean "handle-sigint"/);
});
