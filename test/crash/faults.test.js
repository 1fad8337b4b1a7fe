// A crash is printed and recorded, and then kills as it would have.
const test = require('ava');
const fs = require('node:fs');
const { REGISTER, nodes, onEachNode, sandbox } = require('../support/run');
const { totalMs } = require('../support/samples');
const { ADDON, crashing, hasInOrder, printedStack } = require('./support');

const JS_FRAMES = ['decode', 'handle'];

async function expectCrash(t, box, args, { signal, cause, frames, threadName = /^main$/ }) {
  const run = await box.preload('', args).done;
  t.is(run.signal, signal, run.stderr);
  t.regex(run.stderr, new RegExp(`^monoprof: .* of process ${run.pid} crashed with ${signal}: `, 'm'));
  t.true(hasInOrder(printedStack(run.stderr), frames), run.stderr);
  const report = await box.report();
  t.like(report, { header: { complete: false, signal }, crash: { signal, pid: run.pid } });
  t.regex(report.crash.cause, cause);
  t.regex(report.crash.threadName, threadName);
  t.true(hasInOrder(report.crash.stack, frames), report.crash.stack.join(' < '));
  return { ...run, report };
}

onEachNode(test.serial, 'SIGSEGV shows native and JavaScript frames, and what led up to it', async (t, box) => {
  const { stderr, report } = await expectCrash(t, box, crashing('writeNowhere'), {
    signal: 'SIGSEGV',
    cause: /^invalid memory access at address 0x10$/,
    frames: ['writeNowhere', 'dispatch', 'fault', ...JS_FRAMES],
  });
  t.regex(stderr, /at writeNowhere \(faulting\.node\)\n/);
  t.regex(stderr, /at decode \(.*crash\.js:12:\d+\)\n +at handle \(.*crash\.js:17:3\)\n/);
  t.like(
    report.crash.frames.find(({ name }) => name === 'decode'),
    { line: 12 },
  );
  t.true(totalMs(report, 'warmUp') > 0);
  t.true(report.crash.before.functions.some(({ file }) => file.endsWith('spin.js')));
  t.true(report.crash.before.events.some(({ text }) => text === `loaded ${ADDON}`));
});

onEachNode(test.serial, "a stack overflow in a worker's native code", async (t, box) => {
  const { stderr } = await expectCrash(t, box, crashing('recurse', 'worker'), {
    signal: 'SIGSEGV',
    cause: /^stack overflow$/,
    frames: ['recurse', ...JS_FRAMES],
    threadName: /^worker 1$/,
  });
  t.regex(stderr, /at recurse \(faulting\.node\) \[\d+ times or more\]/);
});

onEachNode(test.serial, 'heap exhaustion', async (t, box) => {
  const source = 'function hoard() { for (const all = []; ; ) all.push({ all }); } hoard();';
  const { stderr, report } = await expectCrash(t, box, ['--max-old-space-size=16', box.write('a.js', source)], {
    signal: 'SIGABRT',
    cause: /^out of memory$/,
    frames: ['abort', 'hoard'],
  });
  t.regex(stderr, /FATAL ERROR: .*heap out of memory/);
  t.true(report.crash.before.gc.count > 0);
});

for (const [kind, where, signal, cause, frames] of [
  ['readPastFile', 'main', 'SIGBUS', /past the end of a mapped file/, ['readPastFile', ...JS_FRAMES]],
  ['runIllegal', 'worker', 'SIGILL', /illegal instruction/, ['runIllegal', ...JS_FRAMES]],
  ['divideByZero', 'pool', 'SIGFPE', /division by zero/, ['divideByZero', 'dispatch', 'onPool']],
  ['giveUp', 'thread', 'SIGABRT', /^aborted$/, ['abort', 'giveUp', 'dispatch', 'onThread']],
  ['hitBreakpoint', 'main', 'SIGTRAP', /^trap$/, ['dispatch', ...JS_FRAMES]],
  ['copyNowhere', 'main', 'SIGSEGV', /address 0x0$/, ['copyNowhere', 'dispatch', ...JS_FRAMES]],
  ['callNowhere', 'main', 'SIGSEGV', /address 0x0$/, ['callNowhere', 'dispatch', ...JS_FRAMES]],
  ['recurse', 'main', 'SIGSEGV', /^stack overflow$/, ['recurse', ...JS_FRAMES]],
  ['ruinStack', 'main', 'SIGSEGV', /./, ['ruinStack']],
]) {
  test.serial(`${kind} on the ${where} thread`, async (t) => {
    await expectCrash(t, sandbox(t), crashing(kind, where), { signal, cause, frames, threadName: /./ });
  });
}

test("a stack overflow on a thread of libuv's pool that has only rested", async (t) => {
  const box = sandbox(t);
  // Nothing outside the process shows a thread's signal stack, so the program asks the addon.
  const source = `const addon = require(${JSON.stringify(ADDON)});
    const look = () => addon.fault('recurseIfReady', 'pool');
    look(); setInterval(look, 100);`;
  const run = box.preload('--profile=log:gc', [box.write('a.js', source)], { env: { UV_THREADPOOL_SIZE: '1' } });
  t.is((await run.done).signal, 'SIGSEGV');
  t.like((await box.report()).crash, { cause: 'stack overflow', stack: { 0: 'recurse' } });
});

test("a crash that holds malloc's lock still ends the process, with a stack", async (t) => {
  const box = sandbox(t);
  // With one arena the agent's thread is sure to need that lock.
  const { signal, stderr } = await box.preload('', crashing('freeTwice'), { env: { MALLOC_ARENA_MAX: '1' } }).done;
  t.is(signal, 'SIGABRT');
  t.regex(stderr, /crashed with SIGABRT\. The agent's thread does not answer[\s\S]*\(abort\+[\s\S]*faulting\.node/);
  t.false((await box.report()).header.complete);
});

test("a crash on the agent's own thread ends the process", async (t) => {
  const box = sandbox(t);
  const { signal, stderr } = await box.preload('', crashing('faultOnAgent')).done;
  t.is(signal, 'SIGILL');
  t.regex(stderr, /crashed with SIGILL\. The agent's thread does not answer/);
});

test('a stderr that nobody reads does not hold the death up', async (t) => {
  const box = sandbox(t);
  const source = `const fs = require('node:fs');
    const pipe = fs.openSync('pipe', fs.constants.O_RDWR | fs.constants.O_NONBLOCK);
    try { for (;;) fs.writeSync(pipe, Buffer.alloc(4096)); } catch {}
    require(${JSON.stringify(ADDON)}).fault('writeNowhere');`;
  const script = 'mkfifo pipe && exec node --require "$0" "$1" 2<>pipe';
  t.is((await box.command('sh', ['-c', script, REGISTER, box.write('a.js', source)]).done).signal, 'SIGSEGV');
  t.is((await box.report()).crash.stack[0], 'writeNowhere');
});

test("the program cannot exit while another thread's crash is reported", async (t) => {
  const box = sandbox(t);
  const source = `require(${JSON.stringify(ADDON)}).fault('faultAndGoOn'); process.exit(0);`;
  t.is((await box.preload('', [box.write('a.js', source)]).done).signal, 'SIGSEGV');
});

test('the core dump is that of the fault', async (t) => {
  const describe = async (preload) => {
    const box = sandbox(t);
    // The filter leaves all memory out, and the notes with the signal and the registers in.
    const script = 'ulimit -c unlimited && echo 0 > /proc/self/coredump_filter && exec "$@"';
    const command = [nodes[0].execPath, ...preload, ...crashing('readPastFile')];
    const { signal, pid } = await box.command('sh', ['-c', script, 'sh', ...command]).done;
    // Some machines hand their core dumps to a service.
    const name = fs.readdirSync(box.dir).find((file) => file.startsWith('core'));
    if (!name) return { signal };
    const core = fs.readFileSync(box.path(name));
    // Each note's type comes before its name, and its content after that: NT_PRSTATUS is 1, NT_SIGINFO "SIGI".
    const [status, info] = ['\x01\0\0\0CORE', 'IGISCORE'].map((mark) => core.indexOf(mark, 0, 'latin1') + 12);
    const isMainThread = core.readInt32LE(status + 32) === pid;
    const pcInPage = core.readUInt16LE(status + 112 + 16 * 8) % 4096;
    return { signal, isMainThread, pcInPage, number: core.readInt32LE(info), code: core.readInt32LE(info + 8) };
  };
  const [plain, profiled] = await Promise.all([describe([]), describe(['--require', REGISTER])]);
  t.log(plain);
  t.is(plain.signal, 'SIGBUS');
  t.deepEqual(profiled, plain);
});
