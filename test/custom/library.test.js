// require('monoprof'), as an installed package.
const fs = require('node:fs');
const test = require('ava');
const { onEachNode, root, sandbox } = require('../support/run');

function install(box) {
  fs.mkdirSync(box.path('node_modules'));
  fs.symlinkSync(root, box.path('node_modules/monoprof'));
  return box;
}

onEachNode(test, 'without an agent it does nothing, by require and by import', async (t, box) => {
  install(box).write(
    'app.mjs',
    `import { createRequire } from 'node:module';
    import { counter, events, getSampling, isAttached, mark, setSampling, triggerHeapshot } from 'monoprof';
    mark('a'); counter('b', 1); events.gc = true;
    const hasAddon = process.report.getReport().sharedObjects.some((file) => file.endsWith('.node'));
    console.log(isAttached, createRequire(import.meta.url)('monoprof').isAttached, events.gc, hasAddon,
      setSampling({ mode: 'cpu', hz: 10 }), getSampling().mode, await triggerHeapshot());`,
  );
  t.like(await box.node(['app.mjs']).done, {
    code: 0,
    stdout: 'false false false false false none undefined\n',
    stderr: '',
  });
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['app.mjs', 'node_modules']);
});

onEachNode(test, 'it switches events, marks moments and takes a heapshot', async (t, box) => {
  install(box).write(
    'app.js',
    `const monoprof = require('monoprof');
    const { events, mark } = monoprof;
    const seen = [monoprof.isAttached, events.gc, monoprof.getSampling()];
    gc();
    events.gc = true;
    seen.push(events.gc);
    mark('before'); gc(); gc(); mark('after'); mark('after');
    events.gc = false;
    gc();
    monoprof.disable(); mark('unseen'); seen.push(monoprof.isRecording()); monoprof.enable();
    monoprof.setSampling({ mode: 'real', hz: 50 });
    seen.push(monoprof.getSampling());
    for (const mode of [{ mode: 'ms', every: 9e8 }, { mode: 'gc', every: 1000 }, { mode: 'ondemand' }, { mode: 'none' }]) {
      seen.push(monoprof.setHeapshotMode(mode) && require('node:util').isDeepStrictEqual(monoprof.getHeapshotMode(), mode));
    }
    globalThis.kept = new (class Planted {})();
    monoprof.triggerHeapshot().then((file) => console.log(JSON.stringify({ seen, file })));`,
  );
  const { stdout, stderr } = await box.preload('--profile=log:nodefaults', ['--expose-gc', 'app.js']).done;
  t.is(stderr, '');
  const { seen, file } = JSON.parse(stdout);
  t.deepEqual(seen, [true, false, { mode: 'none' }, true, false, { mode: 'real', hz: 50 }, true, true, true, true]);
  t.true(fs.readFileSync(file, 'utf8').includes('"Planted"'));
  const { gc, marks } = await box.report();
  t.is(gc.major.count, 2);
  t.deepEqual(
    marks.marks.map(({ name }) => name),
    ['before', 'after', 'after'],
  );
  t.like(marks.names, [{ name: 'after', count: 2, source: '' }, { name: 'before' }]);
});

test('bad input warns and never throws, and names stay text', async (t) => {
  const box = install(sandbox(t));
  box.write(
    'app.js',
    `const { counter, mark, setSampling } = require('monoprof');
    mark(null); mark(7); counter('a', NaN); mark('\\x1b[2J' + 'x'.repeat(1e6));
    for (let i = 0; i < 2000; i++) counter('c' + i, i);
    console.log(setSampling({ mode: 'cpu', hz: -1 }));`,
  );
  const { code, stdout, stderr } = await box.preload('--profile=log', ['app.js']).done;
  t.deepEqual([code, stdout], [0, 'false\n']);
  t.regex(stderr, /^.*must be a string.*\n.*finite number.*\n.*over 1000 counters.*\n.*"set sample=-1" failed.*\n$/);
  t.is((await box.report()).marks.marks[0].name.length, 256);
  const text = (await box.monoprof(['report', '--reports=marks']).done).stdout;
  t.regex(text, /1 mark/);
  t.false(text.includes('\x1b'));
  await box.monoprof(['export', 'output.mlpd', '--format', 'trace', '-o', 'trace.json']).done;
  t.is(JSON.parse(box.read('trace.json')).traceEvents.find(({ cat }) => cat === 'mark').name.length, 256);
});

test('its declarations type a program and a custom profiler', async (t) => {
  const box = install(sandbox(t));
  box.write(
    'app.mts',
    `import { events, type ProfilerInit, setSampling } from 'monoprof';
    export const init: ProfilerInit = (_args, api) => void api.on('gc', ({ pauseMs }) => api.counter('a', pauseMs));
    events.gc = setSampling({ mode: 'cpu', hz: 1 });
    // @ts-expect-error
    events.smaple = true;`,
  );
  const flags = ['--noEmit', '--strict', '--module', 'node16', '--lib', 'es2020', '--skipDefaultLibCheck'];
  t.like(await box.node([require.resolve('typescript/lib/_tsc.js'), ...flags, 'app.mts']).done, {
    code: 0,
    stdout: '',
  });
});
