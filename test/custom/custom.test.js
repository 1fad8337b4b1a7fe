const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { onEachNode, root, sandbox } = require('../support/run');

const command = async (box, pid, ...words) => box.monoprof(['ctl', String(pid), ...words]).done;

onEachNode(test, 'a package gets its arguments and the events, with no log', async (t, box) => {
  box.write(
    'node_modules/monoprof-seen/index.js',
    `exports.init = (args, api) => {
      const seen = [];
      for (const name of ['module', 'gc', 'exception', 'mark']) api.on(name, (event) => seen.push({ on: name, ...event }));
      api.on('mark', () => seen.push({ on: 'unsubscribed' }))();
      api.mark('begun');
      api.onShutdown(() => console.log(JSON.stringify({ args, seen, nowMs: process.uptime() * 1000 })));
    };`,
  );
  box.write('lib.mjs', 'export function fail() { throw new RangeError("planted"); }');
  box.write('app.js', "gc(); import('./lib.mjs').then(({ fail }) => { try { fail(); } catch {} process.exit(3); });");
  const { code, stdout, stderr } = await box.monoprof(['--profile=seen:a=1,B:c', '--', 'node', '--expose-gc', 'app.js'])
    .done;
  t.deepEqual([code, stderr], [3, '']);
  const { args, seen, nowMs } = JSON.parse(stdout);
  const all = (name) => seen.filter(({ on }) => on === name);
  t.is(args, 'a=1,B:c');
  t.deepEqual([...new Set(all('module').map(({ file }) => file))], [box.path('app.js'), box.path('lib.mjs')]);
  t.true(
    all('gc').some(({ kind, pauseMs, usedAfterBytes }) => kind === 'major' && pauseMs > 0 && usedAfterBytes > 1e6),
  );
  const thrown = all('exception').find(({ message }) => message === 'planted');
  t.like(thrown, { type: 'RangeError', isUncaught: false, stack: [{ name: 'fail', line: 1 }] });
  t.like(all('mark'), [{ name: 'begun' }]);
  t.deepEqual(all('unsubscribed'), []);
  t.true(all('mark')[0].timeMs < thrown.timeMs && thrown.timeMs < nowMs);
  t.false(fs.existsSync(box.path('output.mlpd')));
});

test("the manual's example writes to the log, and answers its command", async (t) => {
  const box = sandbox(t);
  const manual = fs.readFileSync(path.join(root, 'docs', 'custom-profilers.md'), 'utf8');
  box.write('pauses.js', /```js\n(.*?)```/s.exec(manual)[1]);
  box.write('app.js', "gc(); setImmediate(() => setImmediate(console.log, 'ready')); process.stdin.resume();");
  const running = box.preload('--profile=log:nodefaults --profile=./pauses.js:0', ['--expose-gc', 'app.js']);
  await running.printed(/ready/);
  t.regex((await command(box, running.pid, 'pauses')).stdout, /^major \d+\.\d ms$/m);
  t.regex((await command(box, running.pid, 'help')).stdout, /^pauses +List.*\(pauses profiler\)$/m);
  running.child.stdin.end();
  t.regex((await running.done).stderr, /^monoprof: pauses: \d+ long pauses\n$/);
  const { marks, counters } = await box.report();
  t.like(
    marks.names.find(({ name }) => name === 'long major pause'),
    { source: 'pauses' },
  );
  t.regex(JSON.stringify(counters), /"category":"pauses","name":"long pauses"/);
});

test('each thread has an instance, which hears of its own stalls', async (t) => {
  const box = sandbox(t);
  box.write(
    'stalls.mjs',
    `import { writeSync } from 'node:fs';
    export function init(args, api) {
      api.on('stall', ({ durationMs }) => durationMs >= 300 && process.emit('stalled', api.isMainThread));
      api.onShutdown(() => writeSync(1, 'end ' + api.isMainThread + '\\n'));
    }`,
  );
  box.write(
    'app.js',
    `const threads = require('node:worker_threads');
    if (threads.isMainThread) {
      const waiting = setInterval(() => {}, 1000);
      process.once('stalled', (isMain) => {
        require('node:fs').writeSync(1, 'stalled ' + isMain + '\\n');
        clearInterval(waiting);
        new threads.Worker(__filename);
      });
      setTimeout(() => { for (const end = Date.now() + 320; Date.now() < end; ); }, 1);
    }`,
  );
  const { stdout } = await box.preload('--profile=log:stall --profile=stalls.mjs', ['app.js']).done;
  t.is(stdout, 'stalled true\nend false\nend true\n');
});

test('one that fails is switched off with one warning, and the program and the others go on', async (t) => {
  const box = sandbox(t);
  box.write('app.js', "setTimeout(() => console.log('done'), 20);");
  box.write('good.js', "exports.init = (args, api) => api.onShutdown(() => console.log('good'));");
  const later = "api.onShutdown(() => console.log('bad'));";
  const failures = [
    ['throw new Error("at load");', /Error: at load \(at .*bad\.js:1/],
    ['exports.init = ;', /SyntaxError/],
    ['exports.start = () => {};', /exports no function "init"/],
    ...[
      ['throw new Error("in init");', /in init/],
      ['await 0; throw new Error("rejected");', /rejected/],
      ['api.on("module", () => { throw Object.create(null); });', /cannot be printed/],
      ['api.on("mark", async () => { throw 7; }); api.mark("a"); api.mark("b");', /: 7$/m],
      ['setTimeout(api.guard(() => { throw new Error("own timer"); }));', /own timer/],
      ['api.on("modul", () => {});', /Did you mean "module"/],
      ['api.addCommand({ name: "status", help: "", run() {} });', /already is a command "status"/],
    ].map(([body, cause]) => [`exports.init = async (args, api) => { ${later} ${body} };`, cause]),
  ];
  for (const [source, cause] of failures) {
    box.write('bad.js', source);
    const { code, stdout, stderr } = await box.preload('--profile=./bad --profile=./good', ['app.js']).done;
    t.deepEqual([code, stdout], [0, 'done\ngood\n'], source);
    t.regex(stderr, /^monoprof: the profiler "bad" failed and is switched off: .*\n$/);
    t.regex(stderr, cause);
  }
});

test('an unknown profiler stops the run, and says what was looked for', async (t) => {
  const box = sandbox(t);
  box.write('app.js', 'console.log("ran")');
  for (const [name, cause] of [
    ['iomp', `Did you mean "iomap"\\?.*"monoprof-iomp".*${box.dir}`],
    ['@acme/x', '"@acme/monoprof-x"'],
    ['./mine:arg', `there is no module ${box.dir}/mine\n`],
  ]) {
    const { code, stdout, stderr } = await box.monoprof([`--profile=${name}`, 'app.js']).done;
    t.deepEqual([code, stdout], [2, '']);
    t.regex(stderr, new RegExp(cause));
  }
});
