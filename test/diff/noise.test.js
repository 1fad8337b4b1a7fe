const test = require('ava');
const { diffReports, loadForDiff } = require('../../report/diff/diff');
const { deviationsFor } = require('../../report/diff/noise');
const { EVERYTHING } = require('../../report/model/run');
const { nodes, sandbox } = require('../support/run');
const { seededRandom, simulate } = require('./simulate');

const SMALL = Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`small${i}`, 50 + i * 10]));

/** The gate of every pair of one of 15 earlier runs and one of 15 later ones. */
async function gates(t, beforeMs, afterMs, options) {
  const box = sandbox(t);
  const random = seededRandom(7);
  const runsOf = async (trueMs) => {
    const reports = [];
    for (let i = 0; i < 15; i++) {
      const files = [box.write('run.mlpd', simulate(trueMs, random).bytes())];
      reports.push(await loadForDiff({ files, children: false, filter: EVERYTHING }));
    }
    return reports;
  };
  const [earlier, later] = [await runsOf(beforeMs), await runsOf(afterMs)];
  return earlier.flatMap((before) => later.map((after) => diffReports(before, after, options).data.gate));
}

const failures = (all) => all.filter(({ passed }) => !passed).length;
const naming = (all, name) => all.filter(({ regressions }) => regressions[0]?.function.name === name).length;

test('runs of the same program pass, short or long, even when no growth is allowed', async (t) => {
  for (const trueMs of [
    { a: 30, b: 20 },
    { a: 600, b: 300, c: 100 },
    { hot: 10_000, warm: 3000, ...SMALL },
  ]) {
    t.is(failures(await gates(t, trueMs, trueMs, { failAbove: 0 })), 0);
  }
});

test('a function that takes 30% longer fails and is named, although the whole grows by less than the limit', async (t) => {
  const before = { hot: 12_000, warm: 20_000, ...SMALL };
  const all = await gates(t, before, { ...before, hot: 15_600 }, { failAbove: 18 });
  t.is(naming(all, 'hot'), all.length);
  t.deepEqual(
    all.flatMap(({ regressions }) => regressions.slice(1)),
    [],
  );
});

test('a second of samples is enough when the slower function is most of the program', async (t) => {
  const all = await gates(t, { hot: 980, rest: 20 }, { hot: 1274, rest: 20 }, { failAbove: 10 });
  t.is(naming(all, 'hot'), all.length);
});

test('a real change below the limit passes, and so does a longer run of the same shape under --relative', async (t) => {
  t.is(failures(await gates(t, { hot: 20_000 }, { hot: 26_000 }, { failAbove: 50 })), 0);
  const [short, long] = [1, 3].map((times) => ({ a: 5000 * times, b: 5000 * times }));
  t.is(failures(await gates(t, short, long, { failAbove: 5, relative: true })), 0);
  const shifted = await gates(t, short, { a: 21_000, b: 9000 }, { failAbove: 5, relative: true });
  t.is(naming(shifted, 'a'), shifted.length);
});

test('the quantiles are those of the normal distribution', (t) => {
  t.true(Math.abs(deviationsFor(1) - 2.878) < 0.005);
  t.true(Math.abs(deviationsFor(20) - 3.719) < 0.005);
});

test('real runs: the same program passes, and a slower copy in another folder fails by name', async (t) => {
  const box = sandbox(t, nodes[0]);
  // It spins for an amount of CPU time, so that a loaded machine does not change the answer.
  const source = (padding, parseMs) => `${padding}
    const spun = (start, ms) => { const { user, system } = process.cpuUsage(start); return user + system > ms * 1000; };
    function parse(x = 0) { for (const s = process.cpuUsage(); !spun(s, ${parseMs}); ) for (let i = 0; i < 1e6; i++) x = (x * 31 + i) | 0; }
    function draw(x = 0) { for (const s = process.cpuUsage(); !spun(s, 300); ) for (let i = 0; i < 1e6; i++) x = (x ^ i) >>> 1; }
    parse(); draw();`;
  const runs = { a: source('', 400), b: source('', 400), c: source('\n\n\n', 1000) };
  for (const [name, text] of Object.entries(runs)) {
    const args = [`--profile=log:sample=200,output=${name}.mlpd`, box.write(`${name}/app.js`, text)];
    t.like(await box.monoprof(args).done, { code: 0 });
  }
  const diff = (after) => box.monoprof(['diff', 'a.mlpd', after, '--fail-above', '50', '--thread', 'main']).done;
  t.like(await diff('b.mlpd'), { code: 0, stderr: '' });
  const { code, stderr } = await diff('c.mlpd');
  t.is(code, 1);
  t.regex(stderr, /CPU time in parse \(c\/app.js:6\) rose from \d+ ms/);
});
