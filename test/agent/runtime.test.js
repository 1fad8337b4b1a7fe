// Mono's switches for the runtime, and its older spellings.
const fs = require('node:fs');
const test = require('ava');
const { CLI, onEachNode, program, sandbox } = require('../support/run');
const { selfMs } = require('../support/samples');

function perfMapOf(t, pid) {
  const file = `/tmp/perf-${pid}.map`;
  t.teardown(() => fs.rmSync(file, { force: true }));
  return () => (fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '');
}

onEachNode(test, 'perf names JavaScript functions from --jitmap', async (t, box) => {
  const file = box.write('a.js', `console.log(process.pid); require(${JSON.stringify(program('frameless.js'))});`);
  const record = ['record', '-q', '-e', 'cpu-clock:u', '-o', 'perf.data', 'node', CLI, '--jitmap', file];
  const { code, stdout, stderr } = await box.command('perf', record).done;
  t.is(code, 0, stderr);
  t.regex(perfMapOf(t, Number(stdout))(), /^([0-9a-f]+ [0-9a-f]+ [^\n]+\n)+$/);
  const report = await box.command('perf', ['report', '-i', 'perf.data', '--stdio', '--sort=symbol']).done;
  t.regex(report.stdout, /JS:[\^+*]\S+ \S+frameless\.js:\d+/);
  t.false(fs.existsSync(box.path('output.mlpd')));
});

onEachNode(test, 'a perf map that is switched on late has old and new functions of all threads', async (t, box) => {
  const source = `const { isMainThread, parentPort, Worker } = require('node:worker_threads');
    const warm = (name) => { const made = new Function(\`return function \${name}(n) { let x = 0; while (n--) x ^= n; return x; }\`)();
      for (let i = 0; i < 3000; i++) made(3000); (globalThis.kept ??= []).push(made); };
    if (isMainThread) {
      warm('oldInMain');
      const worker = new Worker(__filename).on('message', console.log);
      process.stdin.on('data', () => { warm('newInMain'); worker.postMessage(0); }).on('end', () => process.exit());
    } else {
      warm('oldInWorker');
      parentPort.on('message', () => { warm('newInWorker'); parentPort.postMessage('done'); }).postMessage('warm');
    }`;
  const run = box.monoprof(['--profile=log', box.write('a.js', source)]);
  const map = perfMapOf(t, run.pid);
  await run.printed(/warm/);
  t.is(map(), '');
  t.is((await box.monoprof(['ctl', String(run.pid), 'set jitmap']).done).code, 0);
  run.child.stdin.write('\n');
  await run.printed(/done/);
  run.child.stdin.end();
  await run.done;
  for (const name of ['oldInMain', 'oldInWorker', 'newInMain', 'newInWorker'])
    t.regex(map(), new RegExp(`^\\w+ \\w+ JS:.${name} `, 'm'));
});

test('--stats prints totals on stderr, and writes no log', async (t) => {
  const box = sandbox(t);
  box.write('b.js', '');
  const { stdout, stderr } = await box.preload('--stats', [
    '--expose-gc',
    box.write('a.js', "require('./b'); gc(); gc();"),
  ]).done;
  t.is(stdout, '');
  t.regex(stderr, /Major GC collections +2 \(/);
  t.regex(stderr, /Scripts loaded +2\n/);
  t.regex(stderr, /Compiled to bytecode +[1-9]/);
  t.false(fs.existsSync(box.path('output.mlpd')));
});

onEachNode(test, '-O=-inline leaves nothing inlined', async (t, box) => {
  const source = `const { repeatFor } = require(${JSON.stringify(program('spin.js'))});
    function small(x) { for (let i = 0; i < 500; i++) x = (x * 3) ^ i; return x; }
    repeatFor(250, () => { for (let i = 0, x = 0; i < 1000; i++) x = small(x); });`;
  t.like(await box.monoprof(['-O=-inline', '--profile=log:sample=1000', box.write('a.js', source)]).done, {
    code: 0,
    stderr: '',
  });
  const report = await box.report();
  t.true(selfMs(report, 'small') > 50);
  t.false(report.sample.tiers.some(({ name }) => name === 'inlined'));
});

test('MONO_GC_PARAMS sizes the heap through the launcher, and says so without it', async (t) => {
  const box = sandbox(t);
  const args = ['-p', 'v8.getHeapStatistics().heap_size_limit / 2 ** 20'];
  const env = { MONO_GC_PARAMS: 'max-heap-size=64m,nursery-size=2m' };
  // V8's young generation is three semi-spaces.
  t.like(await box.monoprof(['--', 'node', ...args], { env }).done, { stdout: '70\n', stderr: '' });
  t.regex(
    (await box.preload('', args, { env }).done).stderr,
    /^monoprof: .*only through the .*launcher.*size=64 .*\n$/,
  );
  const wrong = await box.monoprof(['--', 'true'], { env: { MONO_GC_PARAMS: 'nursery-size=1m,max-heap-size=12x' } })
    .done;
  t.is(wrong.code, 2);
  t.regex(wrong.stderr, /MONO_GC_PARAMS: max-heap-size=12x: expected a size/);
});

test('--debugger-agent listens, and by default waits for the debugger', async (t) => {
  const box = sandbox(t);
  const file = box.write('a.js', "console.log('started')");
  const items = '--debugger-agent=transport=dt_socket,server=y,address=127.0.0.1:0';
  t.like(await box.monoprof([`${items},suspend=n`, file]).done, { code: 0, stdout: 'started\n' });

  const run = box.monoprof([items, file]);
  const [url] = await run.printed(/ws:\S+(?=\n)/, 'stderr');
  const resume = `const socket = new WebSocket(process.argv[1]);
    socket.onopen = () => socket.send('{"id":1,"method":"Runtime.runIfWaitingForDebugger"}');
    socket.onmessage = () => process.exit();`;
  const client = box.node(['--experimental-websocket', '-e', resume, url]);
  t.is(run.output.stdout, '');
  await client.done;
  t.like(await run.done, { code: 0, stdout: 'started\n' });
});

test('settings without a counterpart get one warning, and the program runs', async (t) => {
  const box = sandbox(t);
  const file = box.write(
    'a.js',
    "if (!process.send) require('child_process').fork(__filename); else console.log('ran');",
  );
  for (const [options, env, named] of [
    [['--desktop', '--gc=sgen'], { MONO_PATH: '/x' }, /--desktop, --gc, MONO_PATH/],
    [['-O=all,-deadce'], {}, /-deadce/],
    [[], { MONO_GC_PARAMS: 'major=marksweep' }, /major/],
    [[], { MONO_LOG_MASK: 'asm,type,security' }, /type, security/],
  ]) {
    const { stdout, stderr } = await box.monoprof([...options, file], { env }).done;
    t.is(stdout, 'ran\n');
    t.regex(stderr, /^monoprof: [^\n]*no counterpart[^\n]*\n$/);
    t.regex(stderr, named);
  }
});

test('the masks cfg, threadpool and io-layer tell of the program', async (t) => {
  const box = sandbox(t);
  const source = "require('fs').open(__filename, () => process.stdin.resume());";
  const env = { MONO_LOG_LEVEL: 'debug', MONO_LOG_MASK: 'cfg,threadpool,io-layer' };
  const run = box.monoprof(['--profile=log:gc', box.write('a.js', source)], { env });
  await run.printed(/io-layer: descriptor \d+ is open: .*a\.js\n/, 'stderr');
  run.child.stdin.end();
  const { stderr } = await run.done;
  t.regex(stderr, /cfg: .*--profile=log:gc/);
  t.regex(stderr, /threadpool: thread \d+ .* started/);
});

// The profiling examples of Mono's manual pages, and the events that each must record.
const EXAMPLES = [
  ['--profile=log:alloc,sample', ['sample', 'gc', 'gcalloc', 'gcmove']],
  ['--profile=logging', ['gc']],
  ['--profile=logging:stat', ['sample']],
  ['--profile=logging:stat=8', ['sample']],
  ['--profile=logging:statistical,j,c', ['sample', 'jit', 'calls']],
  ['--profile=logging:allocations', ['gcalloc']],
  ['--profile=logging:allocations-summary', ['gc']],
  ['--profile=logging:heap=all', []],
];

test("Mono's older spellings record what they did", async (t) => {
  const box = sandbox(t);
  for (const [option, events] of EXAMPLES) {
    t.like(await box.monoprof([option, program('spin.js')]).done, { code: 0, stderr: '' }, option);
    const { header } = await box.report('--reports=header');
    t.deepEqual(
      events.filter((name) => !header.events.includes(name)),
      [],
      option,
    );
  }
  await box.monoprof(['--profile=logging:output=mydata.mprof', program('spin.js')]).done;
  t.true((await box.report('mydata.mprof')).header.complete);
});

test('the default profiler prints a report', async (t) => {
  const box = sandbox(t);
  const file = program('frameless.js');
  t.regex((await box.monoprof(['--profile', file]).done).stdout, /Where the time went[\s\S]*Alloc/);
  await box.monoprof(['--profile=default:stat,alloc,file=prof.out', file]).done;
  t.regex(box.read('prof.out'), /Where the time went/);
  const rtc = await box.monoprof(['--profiler=default:stat', file], { env: { MONO_RTC: '4096' } }).done;
  t.regex(rtc.stdout, /Where the time went/);
  t.regex(rtc.stderr, /MONO_RTC \(see sample=HZ\)/);
  t.regex(
    (await box.monoprof(['--profile=desc-heap', file]).done).stderr,
    /^monoprof: .*no counterpart.*heapshot.*\n$/,
  );
});
