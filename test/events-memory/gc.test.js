const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');

const MB = 2 ** 20;

onEachNode(test, 'GC counts equal those of --trace-gc in the same run', async (t, box) => {
  // A Node without a start-up snapshot would fill a smaller young generation before the agent is loaded.
  const flags = ['--trace-gc', '--expose-gc', '--min-semi-space-size=16', '--max-semi-space-size=16'];
  flags.push('-e', `require(${JSON.stringify(program('allocate.js'))}); gc(); gc()`);
  const { stdout } = await box.preload('--profile=log:alloc', flags).done;
  const { gc } = await box.report();
  const traced = (kind) => stdout.match(kind)?.length ?? 0;
  t.deepEqual([gc.minor.count, gc.major.count], [traced(/ms: Scavenge/g), traced(/ms: (Incremental )?Mark-Compact/g)]);
  t.true(gc.minor.count > 3 && gc.major.count > 1);
  t.deepEqual([gc.moves.minor.count, gc.moves.major.count], [gc.minor.count, gc.major.count]);
});

onEachNode(test, 'gcmove finds the bytes that V8 says it promoted', async (t, box) => {
  const script = box.write(
    'promote.js',
    `globalThis.kept = [];
    for (let i = 0; i < 100_000; i++) {
      globalThis.last = new Array(122).fill(i);
      if (i % 5 === 0) kept.push(last);
    }`,
  );
  const flags = ['--trace-gc-nvp', '--max-semi-space-size=2', '--initial-old-space-size=200'];
  const { stdout } = await box.preload('--profile=log:gcmove', [...flags, script]).done;
  const { minor, moves } = (await box.report()).gc;
  // A Node without a start-up snapshot collects some times before the agent is loaded.
  const traced = [...stdout.matchAll(/\bpromoted(?:=|":)(\d+)/g)].slice(-(moves.minor.count + moves.major.count));
  const promoted = traced.reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  t.is(minor.count, 0, 'gc itself is off');
  t.true(promoted > 15 * MB);
  t.true(Math.abs(moves.minor.promotedBytes / promoted - 1) < 0.1, `${moves.minor.promotedBytes} of ${promoted}`);
  t.true(moves.minor.survivedBytes > moves.minor.promotedBytes);
  t.true(moves.minor.examinedBytes > 90 * MB && moves.minor.survivedBytes < 50 * MB);
});

test('aliases, no forms and nodefaults decide what is recorded', async (t) => {
  const box = sandbox(t);
  const recorded = async (options) => {
    await box.preload(`--profile=log:${options}`, [program('allocate.js')]).done;
    const { gc, alloc, counters } = await box.report();
    const categories = counters.counters.map(({ category }) => category);
    const has = {
      gc: gc.minor.count > 0,
      gcmove: 'moves' in gc,
      gcalloc: alloc.samples > 0,
      counter: categories.includes('heap'),
      gchandle: categories.includes('handles'),
    };
    return Object.keys(has).filter((event) => has[event]);
  };
  t.deepEqual(await recorded('nogc,alloc'), ['gcmove', 'gcalloc', 'counter']);
  t.deepEqual(await recorded('legacy,nocounter,nogcmove'), ['gc', 'gchandle']);
  t.deepEqual(await recorded('gc,nodefaults'), ['gc']);
});
