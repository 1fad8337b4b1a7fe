const test = require('ava');
const fs = require('node:fs');
const path = require('node:path');
const { selfTimes } = require('../support/read-report');
const { reportWhen } = require('../support/report-when');
const { addonOf, nodes, program } = require('../support/run');
const { LINE, onEachNode, PACKAGE, portable, rest } = require('./support');

const rowOf = (rows, name) => rows.find((row) => row.name === name);

onEachNode(test, 'samples, collections, allocations and counters of both threads are right', async (t, box) => {
  const options = '--profile=log:sample=500,gc,gcalloc=32k';
  const { code, stderr } = await box.preload(options, ['--expose-gc', program('portable-mix.js')]).done;
  t.deepEqual([code, rest(stderr), stderr.match(LINE).length], [0, '', 1]);
  const report = await box.log();
  t.like(report.header, { complete: true, engine: 'portable', warnings: [], notices: [] });

  const [heavy, light] = ['heavy', 'light'].map((name) => rowOf(report.sample.functions, name));
  t.like(heavy, { file: program('portable-mix.js'), line: 7 });
  t.true(heavy.totalMs > 250 && heavy.totalMs < 550, `heavy took ${heavy.totalMs} ms`);
  t.true(light.totalMs > 50 && light.totalMs < heavy.totalMs * 0.7, `light took ${light.totalMs} ms`);
  t.true((rowOf(report.sample.functions, 'execSync')?.totalMs ?? 0) < 60);
  t.is(selfTimes(report)['(idle)'], undefined);

  const { bytes } = rowOf(report.alloc.sites, 'litter');
  t.true(Math.abs(bytes / (100 * 2 ** 20) - 1) < 0.2, `litter allocated ${bytes}`);
  t.like(report.alloc, { followsObjects: false, liveBytes: 0 });
  t.true(report.gc.major.count >= 2 && report.gc.minor.count > 0);
  t.true(report.gc.major.maxMs > 0.1 && report.gc.major.maxMs < 5000);
  t.deepEqual(report.thread.threads.map(({ kind }) => kind).sort(), ['main', 'worker']);
  for (const name of ['CPU', 'RSS', 'used', 'old', 'utilisation'])
    t.truthy(rowOf(report.counters.counters, name), name);
});

onEachNode(test, 'a busy program that is killed leaves its hot function in the log', async (t, box) => {
  box.write('app.js', 'function stuck() { for (;;); }\nstuck();');
  const app = box.monoprof(['app.js']);
  await reportWhen(box, (report) => selfTimes(report).stuck > 0);
  app.child.kill('SIGTERM');
  t.like(await app.done, { code: null, signal: 'SIGTERM' });
  const report = await box.log();
  t.false(report.header.complete);
  t.true(selfTimes(report).stuck > 0);
});

onEachNode(test, 'calls and coverage are exact, in ESM, exit listeners and a terminated worker', async (t, box) => {
  box.write('fib.mjs', 'export function fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }\n');
  box.write(
    'app.mjs',
    `import { Worker, isMainThread, parentPort } from 'node:worker_threads';
import { fib } from './fib.mjs';
function down(n) { return n === 0 ? new Error().stack.split('\\n')[1] : down(n - 1); }
function never() {}
if (isMainThread) {
  console.log(down(500).replace(/.*app/, ''), String(fib).length);
  const worker = new Worker(new URL(import.meta.url)).on('message', () => worker.terminate());
  process.on('exit', () => fib(10));
} else {
  parentPort.postMessage(fib(15));
  for (;;);
}`,
  );
  const counted = await box.preload('--profile=log:calls', ['app.mjs']).done;
  t.deepEqual([counted.code, counted.stdout, rest(counted.stderr)], [0, '.mjs:3:37) 63\n', '']);
  const { functions } = (await box.log()).call;
  t.deepEqual([rowOf(functions, 'fib').calls, rowOf(functions, 'down').calls], [177 + 1973, 501]);

  const covered = await box.preload('--profile=coverage:format=lcov,output=lcov.info', ['app.mjs']).done;
  t.deepEqual([covered.code, rest(covered.stderr)], [0, '']);
  for (const line of [`FNDA:${177 + 1973},fib`, 'FNDA:501,down', 'FNDA:0,never']) {
    t.true(box.read('lcov.info').includes(line), line);
  }
});

test('wall time shows waits, and the names are those of the source map', async (t) => {
  const box = portable(t);
  const source = 'function originalName() { for (const end = Date.now() + 200; Date.now() < end; ); }\n';
  box.write('in.js', `\n\n${source}setTimeout(originalName, 700); globalThis.kept = originalName;`);
  const outfile = box.path('out.js');
  require('esbuild').buildSync({
    entryPoints: [box.path('in.js')],
    outfile,
    bundle: true,
    minify: true,
    sourcemap: true,
  });
  await box.preload('--profile=log:sample-real,zip', ['out.js']).done;
  const report = await box.log();
  t.like(rowOf(report.sample.functions, 'originalName'), { file: box.path('in.js'), line: 3 });
  t.true(selfTimes(report)['(idle)'] > 300);
  t.true(rowOf(report.counters.counters, 'utilisation').mean < 70);
});

test('--trace prints values without running getters or proxies', async (t) => {
  const box = portable(t);
  box.write(
    'app.js',
    `function f(...values) { return 1; }
f('a"b', -0, [1, [2]], { get x() { process.exit(3); } }, new Proxy({}, { get() { process.exit(3); } }), new Map());`,
  );
  const { code, stderr } = await box.preload('--trace=M::f,M::missing', ['app.js']).done;
  t.is(code, 0);
  t.regex(
    stderr,
    /ENTER: .*f.* \("a\\"b", -0, \[1, Array\(1\)\], \{x: \(getter\)\}, Proxy, Map\(0\)\)\n.*LEAVE: .*\(1\)\n/,
  );
  t.regex(stderr, /"M::missing" matched nothing/);
});

test('one line names all that is off, for a run with children and workers', async (t) => {
  const box = portable(t);
  box.write(
    'app.js',
    `if (process.argv[2] !== 'child') require('node:child_process').fork(__filename, ['child']);
else new (require('node:worker_threads').Worker)('', { eval: true, env: { NODE_OPTIONS: process.env.NODE_OPTIONS } });`,
  );
  const options = [
    '--profile=log:sample,jit,monitor,exception,port=0,heapshot-signal=USR2',
    '--profile=aot',
    '--stats',
  ];
  const { code, stderr } = await box.monoprof([...options, 'app.js']).done;
  t.deepEqual([code, rest(stderr), stderr.match(LINE).length], [0, '', 1]);
  const off = /Off: (.*)\. To get .*npx monoprof build/.exec(stderr)[1].split(', ');
  for (const name of [
    'jit',
    'monitor',
    'stall',
    'caught exceptions',
    'port=0',
    'heapshot-signal',
    '--profile=aot',
    '--stats',
  ]) {
    t.true(off.includes(name), name);
  }
  const { header, thread } = await box.report();
  t.deepEqual([header.complete, header.processes.length, thread.threads.length], [true, 2, 3]);
  t.false(header.events.includes('jit'));
});

test('a binary that does not load is as good as none', async (t) => {
  const box = portable(t);
  const folder = path.join(PACKAGE, 'prebuilds', `${process.platform}-${process.arch}`);
  t.teardown(() => fs.rmSync(path.dirname(folder), { recursive: true }));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, path.basename(addonOf(nodes[0]))), 'not a library');
  const { code, stdout, stderr } = await box.monoprof(['--profile', box.write('app.js', '')]).done;
  t.deepEqual([code, rest(stderr)], [0, '']);
  t.regex(stdout, /Engine +portable/);
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['app.js', 'sockets']);
});

test('the log goes to a command or a descriptor, and one that is in use is left alone', async (t) => {
  const box = portable(t);
  box.write('app.js', 'console.log("ready"); process.stdin.resume();');
  const fd = fs.openSync(box.path('fd.mlpd'), 'w');
  t.teardown(() => fs.closeSync(fd));
  await box.monoprof(['--profile=log:output=#4', 'app.js'], { stdio: ['ignore', 'pipe', 'pipe', 'ignore', fd] }).done;
  const noInput = { stdio: ['ignore', 'pipe', 'pipe'] };
  await box.preload('"--profile=log:output=|cat > piped.mlpd"', ['app.js'], noInput).done;
  const first = box.preload('', ['app.js']);
  await first.printed(/ready/);
  const second = await box.preload('', ['app.js'], noInput).done;
  first.child.stdin.end();
  await first.done;
  for (const name of ['fd.mlpd', 'piped.mlpd', `output.mlpd.${second.pid}`])
    t.true((await box.log(name)).header.complete, name);
  t.like((await box.log()).header, { pid: first.pid, complete: true });
});

test('where the addon loads, nothing of the portable engine does', async (t) => {
  const box = require('../support/run').sandbox(t);
  const { stdout, stderr } = await box.preload('', ['-p', 'Object.keys(require.cache).join()']).done;
  t.is(stderr, '');
  t.regex(stdout, /agent-register/);
  t.notRegex(stdout, /agent-portable/);
});
