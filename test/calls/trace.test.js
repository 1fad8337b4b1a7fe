const fs = require('node:fs');
const test = require('ava');
const { onEachNode, sandbox } = require('../support/run');
const { readCalls, traceOf } = require('./support');

const SHAPES = `class Shape { constructor(side) { this.side = side } area() { return square(this.side) } }
function square(n) { return n * n }
const fails = (why) => { throw new RangeError(why) };
async function waits(value) { await value; return 'done' }
function* counts() { yield 1; yield 2 }
console.log(new Shape(3).area());
try { fails('no') } catch {}
for (const _ of counts()) break;
waits(null);`;

onEachNode(test, 'a trace has thread, time, depth, name, and arguments or result', async (t, box) => {
  box.write('shapes.js', SHAPES);
  const { stdout, stderr, pid } = await box.monoprof(['--trace', 'shapes.js']).done;
  t.is(stdout, '9\n');
  t.regex(stderr, new RegExp(`^(\\[${pid} main \\d+\\.\\d{6} \\d\\] .*\\n)+$`));
  t.deepEqual(traceOf(stderr), [
    '0 ENTER: Shape (3)',
    '0 LEAVE: Shape (undefined)',
    '0 ENTER: Shape:area ()',
    '1 ENTER: square (3)',
    '1 LEAVE: square (9)',
    '0 LEAVE: Shape:area (9)',
    '0 ENTER: fails ("no")',
    '0 LEAVE: fails threw',
    '0 ENTER: counts ()',
    '0 SUSPEND: counts',
    '0 LEAVE: counts threw or was closed while suspended',
    '0 ENTER: waits (null)',
    '0 SUSPEND: waits',
    '0 RESUME: waits',
    '0 LEAVE: waits ("done")',
  ]);
  t.false(fs.existsSync(box.path('output.mlpd')));
});

onEachNode(test, 'printing a value runs none of the program, and stays on one line', async (t, box) => {
  box.write(
    'values.js',
    `const touch = () => { console.log('touched'); return 'x' };
    function show() {}
    Error.prepareStackTrace = touch;
    const error = Object.defineProperty(new TypeError('bad'), 'name', { get: touch });
    const trap = new Proxy({}, new Proxy({}, { get: touch }));
    const { proxy, revoke } = Proxy.revocable([], {}); revoke();
    Object.defineProperty(Object.prototype, 'value', { __proto__: null, get: touch, set: touch, configurable: true });
    show({ get a() { return touch() }, toString: touch, get [Symbol.toStringTag]() { return touch() }, b: [1], trap });
    show(trap, proxy, Object.create(trap), error, Object.defineProperty([1, , 3], 2, { __proto__: null, get: touch }));
    show('a\\n"\\u001b[2J', 'é'.repeat(1e6), -0, 5n, Symbol('s'), new Map([[1, 2]]), Buffer.alloc(2), show);
    show(new (class Point { x = 1; static get name() { return touch() } })(), [1, 2, 3, 4, 5, 6, 7]);
    delete Object.prototype.value; Error.prepareStackTrace = undefined;`,
  );
  const { stdout, stderr } = await box.preload('--trace=M::show', ['values.js']).done;
  t.is(stdout, '');
  t.deepEqual(
    traceOf(stderr).filter((line) => line.includes('ENTER')),
    [
      '{a: (getter), toString: function touch, b: Array(1), trap: Proxy}',
      'Proxy, Proxy, {}, TypeError("bad"), [1, (empty), (getter)]',
      `"a\\n\\"\\x1b[2J", "${'é'.repeat(40)}...", -0, 5n, Symbol(s), Map(1), Buffer(2), function show`,
      'Point {x: 1}, [1, 2, 3, 4, 5, ... 2 more]',
    ].map((values) => `0 ENTER: show (${values})`),
  );
});

test('MONO_TRACE is --trace, the command line wins, and lines go where MONO_LOG_DEST says', async (t) => {
  const box = sandbox(t);
  box.write('shapes.js', SHAPES);
  const env = { MONO_TRACE: 'M::square', MONO_LOG_DEST: 'stdout' };
  const { stdout, stderr } = await box.preload('', ['shapes.js'], { env }).done;
  t.regex(stdout, /^.* ENTER: square \(3\)\n.* LEAVE: square \(9\)\n9\n$/);
  t.is(stderr, '');
  const args = ['--trace=T:Shape,-M:Shape:constructor', '--profile=log:callspec=M::square', 'shapes.js'];
  t.deepEqual(traceOf((await box.monoprof(args, { env }).done).stdout), [
    '0 ENTER: Shape:area ()',
    '0 LEAVE: Shape:area (9)',
  ]);
  t.deepEqual((await readCalls(box)).counts, { square: 1 });
});

test("the examples of Mono's manual run, and what matched nothing says so", async (t) => {
  const box = sandbox(t);
  box.write('node_modules/System/index.js', "exports.Console = { WriteLine() {} }; require('./Xml')");
  box.write('node_modules/System/Xml.js', '(function parse() {})()');
  box.write(
    'app.js',
    `const System = require('System');
    System.String = class { Concat() {} Trim() {} }; System.Random = function () {}; System.Random.prototype.Next = () => 4;
    System.Console.WriteLine(); new System.String().Concat(); new System.String().Trim(); System.Random.prototype.Next();`,
  );
  const examples = {
    System: 'parse Console:WriteLine',
    'T:System.String': 'System.String:Concat System.String:Trim',
    'M:Console:WriteLine': 'Console:WriteLine',
    'T:System.String,T:System.Random': 'System.String:Concat System.String:Trim System.Random:Next',
    'T:System.String,-M:System.String:Concat': 'System.String:Trim',
    'N:System/Xml': 'parse',
  };
  for (const [spec, expected] of Object.entries(examples)) {
    const { stderr } = await box.preload(`--trace=${spec}`, ['app.js']).done;
    t.is(stderr.match(/(?<=ENTER: )\S+/g).join(' '), expected);
    t.notRegex(stderr, /monoprof:/);
  }
  const warnings = {
    wrapper: /^monoprof: --trace: "wrapper" has no counterpart in Node\.js.*\n$/,
    'N:System.Xml': /^monoprof: --trace: "N:System\.Xml" matched nothing: .*\n$/,
    'M::parse,T:Strnig': /LEAVE: parse.*\nmonoprof: --trace: "T:Strnig" matched nothing: .*\n$/,
    '-System': /^monoprof: --trace: "-System" matched nothing, as it only excludes; put "all," before it\n$/,
  };
  for (const [spec, warning] of Object.entries(warnings)) {
    const { code, stderr } = await box.preload(`--trace=${spec}`, ['app.js']).done;
    t.is(code, 0);
    t.regex(stderr, warning);
  }
});

test('a malformed callspec stops the run before the program starts', async (t) => {
  const box = sandbox(t);
  box.write('app.js', 'console.log("ran")');
  for (const [option, message] of [
    ['--trace=all,X:y', /^monoprof: --trace: bad item "X:y" at position 5 of all,X:y: /],
    ['--profile=log:callspec=M:f', /^monoprof: callspec: bad item "M:f" at position 1 of M:f: .*M::function/],
    ['--profile=log:callspec=E:all', /^monoprof: callspec: "E:all" prints errors, so it belongs in --trace/],
  ]) {
    const result = await box.monoprof([option, 'app.js']).done;
    t.like(result, { code: 2, stdout: '' });
    t.regex(result.stderr, message);
  }
  t.false(fs.existsSync(box.path('output.mlpd')));
});

// It never returns to the event loop between its steps.
const STEPS = `const fs = require('node:fs');
function work(step) {}
let heard = 0;
const listener = () => heard++;
const step = (name) => { fs.writeSync(1, name + '\\n'); fs.readSync(0, Buffer.alloc(1)); work(name) };
step('off'); step('on');
process.on('SIGUSR2', listener); step('heard off'); step('heard on');
setTimeout(function wait() {
  if (heard < 2) return setTimeout(wait, 5);
  process.off('SIGUSR2', listener); step('removed off'); step('removed on');
  console.log('heard', heard, process.listenerCount('SIGUSR2'));
});`;

onEachNode(test, "SIGUSR2 toggles while JavaScript is busy, and the program's listener fires too", async (t, box) => {
  box.write('steps.js', STEPS);
  const run = box.preload('--trace=disabled,M::work --profile=log:callspec="disabled,M::work"', ['steps.js']);
  for (const name of ['off', 'on', 'heard off', 'heard on', 'removed off', 'removed on']) {
    await run.printed(new RegExp(`^${name}$`, 'm'));
    if (name !== 'off') run.child.kill('SIGUSR2');
    while (!/^ShdPnd:\s+0+$/m.test(fs.readFileSync(`/proc/${run.pid}/status`, 'utf8')));
    run.child.stdin.write('.');
  }
  const { code, stdout, stderr } = await run.done;
  t.is(code, 0);
  t.regex(stdout, /heard 2 0\n$/);
  t.deepEqual(stderr.match(/(?<=ENTER: work \(").*(?=")/g), ['on', 'heard on', 'removed on']);
  t.deepEqual((await readCalls(box)).counts, { work: 3 });
});

test('without `disabled`, SIGUSR2 ends the program as it always does', async (t) => {
  const box = sandbox(t);
  box.write('steps.js', STEPS);
  const run = box.preload('--trace=M::work', ['steps.js']);
  await run.printed(/off/);
  run.child.kill('SIGUSR2');
  t.is((await run.done).signal, 'SIGUSR2');
});

test('lines that a stopped reader does not take are counted, and the program goes on', async (t) => {
  const box = sandbox(t);
  box.write('flood.js', 'function f() {} for (let i = 0; i < 20000; i++) f();');
  const run = box.preload('--trace', ['flood.js'], { env: { MONO_LOG_DEST: 'stdout' } });
  run.child.stdout.pause();
  const [, dropped] = await run.printed(/--trace: (\d+) lines were dropped \(their reader did not keep up\)/, 'stderr');
  run.child.stdout.resume();
  const { code, stdout } = await run.done;
  t.is(code, 0);
  t.is(traceOf(stdout).length + Number(dropped), 40_000);
});

onEachNode(test, 'E: prints a stack for each error of its type, caught or not', async (t, box) => {
  const file = box.write(
    'throws.js',
    `class Timeout extends Error {}
function fails(Type) { throw new Type('late') }
for (const Type of [Timeout, TypeError, Timeout]) try { fails(Type) } catch {}`,
  );
  const { code, stderr } = await box.preload('--trace=E:Timeout,E:Never,M::fails', ['throws.js']).done;
  t.is(code, 0);
  t.deepEqual(traceOf(stderr).slice(1, 4), [
    '0 EXCEPTION: Timeout: late',
    `0 at fails (${file}:2:24)`,
    `0 at (anonymous) (${file}:3:57)`,
  ]);
  t.deepEqual(stderr.match(/(?<=EXCEPTION: )\w+/g), ['Timeout', 'Timeout']);
  t.regex(stderr, /\]( .*)\nmonoprof: --trace: "E:Never" matched nothing: no error of that type was thrown.*\n$/);
  const all = await box.preload('--trace=E:all,-E:Timeout', ['throws.js']).done;
  t.deepEqual(all.stderr.match(/(?<=(EXCEPTION|ENTER): )\w+/g), ['TypeError']);
});
