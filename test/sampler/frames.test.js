// Every kind of frame has its name and its place in the stack.
const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');
const { rowOf, selfMs, totalMs } = require('../support/samples');

const FAST = '--profile=log:sample=1000,gc';

onEachNode(test, 'WebAssembly, regular expressions, builtins, native code and collections', async (t, box) => {
  await box.preload(FAST, ['--expose-gc', program('kinds-of-code.js')]).done;
  const report = await box.report('--thread=main', '--traces', '--maxframes=40');
  const expected = [
    [/countDown/, 'wasm', 'runsWasm'],
    ['/^(a+)+b/', 'regexp', 'matches'],
    ['Array.prototype.lastIndexOf', 'builtin', 'searches'],
    ['JSON.stringify', 'builtin', 'serialises'],
    ['(garbage collector)', 'gc', 'collects'],
  ];
  for (const [name, kind, caller] of expected) {
    t.is(rowOf(report, name)?.kind, kind, String(name));
    t.true(rowOf(report, name).totalMs > 0.5 * totalMs(report, caller), `${name} under ${caller}`);
    t.true(totalMs(report, caller) > 20, caller);
  }
  t.true(report.gc.major.forced > 0);
  t.true(totalMs(report, '(unknown)') < 0.03 * report.sample.totalMs);
});

const TIERS = {
  interpreted: ['--max-optimized-bytecode-size=0', '--no-opt', '--no-maglev', '--no-sparkplug'],
  baseline: ['--no-opt', '--no-maglev', '--always-sparkplug'],
  maglev: ['--no-opt', '--maglev', '--no-maglev-inlining'],
  turbofan: ['--no-maglev', '--no-turbo-inlining'],
};

onEachNode(
  test,
  'in every tier, time in frameless stubs is that of the function that called them',
  async (t, box, node) => {
    // Node 20 and 22 are built without Maglev.
    const tiers = Object.entries(TIERS).filter(([tier]) => tier !== 'maglev' || node.major >= 24);
    await Promise.all(
      tiers.map(async ([tier, flags]) => {
        await box.preload(`${FAST},output=${tier}`, [...flags, program('frameless.js')]).done;
        const report = await box.report(tier, '--thread=main');
        t.is(report.sample.tiers[0].name, tier);
        t.true(selfMs(report, 'lookUp') > 50, tier);
        t.true(selfMs(report, /^caller$|repeatFor/) < 0.05 * selfMs(report, 'lookUp'), tier);
      }),
    );
  },
);

onEachNode(test, 'code that the collector has moved keeps its name', async (t, box) => {
  const flags = ['--expose-gc', '--compact-on-every-full-gc', '--no-opt', '--no-maglev', '--no-sparkplug'];
  await box.preload(FAST, [...flags, program('moving-code.js')]).done;
  const report = await box.report('--thread=main');
  t.true(selfMs(report, 'made700') > 0.8 * (totalMs(report, /repeatFor/) - totalMs(report, /cpuMs/)));
  t.true(selfMs(report, 'made700') > 50);
});

test('a stack deeper than maxframes is marked as cut', async (t) => {
  const box = sandbox(t);
  await box.monoprof([FAST, program('deep.js')]).done;
  const cut = await box.report();
  t.true(totalMs(cut, '(cut)') > 0.9 * totalMs(cut, 'descend'));
  t.true(totalMs(cut, 'outermost') < 0.1 * totalMs(cut, 'descend'));

  await box.monoprof([`${FAST},maxframes=400`, program('deep.js')]).done;
  const whole = await box.report();
  t.is(totalMs(whole, '(cut)'), 0);
  t.true(totalMs(whole, 'outermost') > 100);
});
