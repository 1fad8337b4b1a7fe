const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');

const MB = 2 ** 20;
const OPTIONS = '--profile=log:gcalloc=64k';

const siteOf = ({ sites }, name) => sites.find((site) => site.name === name);

function near(t, actual, expected, share) {
  t.true(Math.abs(actual - expected) <= expected * share, `${actual} is not within ${share} of ${expected}`);
}

function checkKnownAnswer(t, alloc) {
  const [drop, keep] = [siteOf(alloc, 'drop'), siteOf(alloc, 'keep')];
  t.like(drop, { file: program('allocate.js'), line: 8 });
  near(t, drop.bytes, 200 * MB, 0.2);
  t.true(drop.liveBytes < MB, `${drop.liveBytes} live`);
  near(t, keep.bytes, 40 * MB, 0.2);
  near(t, keep.liveBytes, 40 * MB, 0.2);
}

onEachNode(test, '200 MB that is dropped and 40 MB that is kept read as that', async (t, box) => {
  const { code, stderr } = await box.preload('--profile=log:gcalloc=256k', [program('allocate.js')]).done;
  t.deepEqual([code, stderr], [0, '']);
  const { alloc } = await box.report('--traces');
  checkKnownAnswer(t, alloc);
  t.true(alloc.collectedAtEnd);
  t.is(siteOf(alloc, 'keep').liveTraces[0].frames[0].name, 'work');
});

onEachNode(test, "a worker's allocations are its own", async (t, box) => {
  await box.preload(OPTIONS, [program('allocate.js'), 'worker']).done;
  checkKnownAnswer(t, (await box.report('--thread', 'worker')).alloc);
  t.true((await box.report('--thread', 'main')).alloc.bytes < 10 * MB);
});

onEachNode(test, '--heap-prof works beside gcalloc', async (t, box) => {
  const flags = ['--heap-prof', '--heap-prof-name=own.heapprofile'];
  const { code, stderr } = await box.preload(OPTIONS, [...flags, program('allocate.js')]).done;
  t.deepEqual([code, stderr], [0, '']);
  checkKnownAnswer(t, (await box.report()).alloc);
  const bytesIn = ({ callFrame, selfSize, children }, inside) =>
    children.reduce(
      (sum, child) => sum + bytesIn(child, inside || callFrame.functionName === 'keep'),
      inside || callFrame.functionName === 'keep' ? selfSize : 0,
    );
  near(t, bytesIn(JSON.parse(box.read('own.heapprofile')).head, false), 40 * MB, 0.4);
});

onEachNode(test, "a program's own sampling through the inspector works beside gcalloc", async (t, box) => {
  const script = box.write(
    'inspect.js',
    `const session = new (require('node:inspector').Session)();
    session.connect();
    session.post('HeapProfiler.startSampling');
    session.post('HeapProfiler.stopSampling');
    session.post('HeapProfiler.startSampling');
    require(${JSON.stringify(program('allocate.js'))});
    session.post('HeapProfiler.stopSampling', (error, { profile }) => console.log(JSON.stringify(profile)));`,
  );
  const { code, stdout, stderr } = await box.preload(OPTIONS, [script]).done;
  t.deepEqual([code, stderr], [0, '']);
  t.regex(stdout, /"functionName":"keep"/);
  checkKnownAnswer(t, (await box.report()).alloc);
});

onEachNode(test, 'what optimised code allocates is never charged to the wrong inlined function', async (t, box) => {
  const script = box.write(
    'inlined.js',
    `function small(i) { return { i }; }
    function large(i) { return { i, a: 1, b: 2, c: 3, d: 4, e: 5, f: 6, g: 7, h: 8 }; }
    function frugal(i) { return (i * 7) ^ 3; }
    function loop(ring) {
      for (let i = 0; i < 2000; i++) {
        ring[0] = small(i);
        ring[1] = frugal(i);
        ring[2] = large(i);
      }
    }
    const ring = [{}, {}, {}];
    for (let i = 0; i < 2000; i++) loop(ring);`,
  );
  await box.preload(OPTIONS, [script]).done;
  const { alloc } = await box.report();
  const bytesOf = (name) => siteOf(alloc, name)?.bytes ?? 0;
  // An object with one field takes 32 bytes, and one with nine 96.
  near(t, bytesOf('small') + bytesOf('large') + bytesOf('loop') + bytesOf('(top level)'), 4e6 * 128, 0.2);
  t.true(bytesOf('small') < 4e6 * 32 * 1.2);
  t.true(bytesOf('frugal') < 2 * MB);
});

test('a killed process leaves its allocations, and the report says what live then means', async (t) => {
  const box = sandbox(t);
  const script = box.write(
    'stay.js',
    `require(${JSON.stringify(program('allocate.js'))}); setInterval(() => {}, 1e3);`,
  );
  const { child, done, pid } = box.preload(OPTIONS, [script]);
  const allocated = () =>
    box.report().then(
      ({ alloc }) => siteOf(alloc, 'drop')?.bytes ?? 0,
      () => 0,
    );
  while ((await allocated()) < 170 * MB) process.kill(pid, 0);
  child.kill('SIGKILL');
  await done;
  const { alloc, header } = await box.report();
  t.deepEqual([header.complete, alloc.collectedAtEnd], [false, false]);
  near(t, siteOf(alloc, 'keep').liveBytes, 40 * MB, 0.2);
  const { stdout } = await box.monoprof(['report', '--reports=alloc']).done;
  t.regex(stdout, /an estimate from/);
  t.regex(stdout, /garbage that had not been collected/);
});

test('sites have their original names under a source map', async (t) => {
  const box = sandbox(t);
  const source = box.write(
    'source.ts',
    '\n\nfunction hoard(): number[][] {\n  return Array.from(Array(9000).keys(), makeRow);\n}\n' +
      'function makeRow(i: number): number[] {\n  return new Array(500).fill(i);\n}\nObject.assign(globalThis, { rows: hoard(), makeRow, hoard });\n',
  );
  require('esbuild').buildSync({
    entryPoints: [source],
    outfile: box.path('out.js'),
    bundle: true,
    minify: true,
    sourcemap: true,
  });
  await box.preload(OPTIONS, ['out.js']).done;
  t.like((await box.report()).alloc.sites[0], { name: 'makeRow', file: source, line: 6 });
});
