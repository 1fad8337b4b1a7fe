// The cost of a recorded call, in calls of performance.now() in the same process.
const fs = require('node:fs');
const path = require('node:path');
const { interleave } = require('../measure');
const { running, unprofiled, withAgent } = require('../programs');

// Prints the nanoseconds of one call of each function, as the fastest of a few turns.
const PROGRAM = `
const { performance } = require('node:perf_hooks');
function recorded(n) { return n < 2 ? n : recorded(n - 1) + recorded(n - 2) }
function outside(n) { return n < 2 ? n : outside(n - 1) + outside(n - 2) }
const depth = Number(process.argv[2]);
const calls = 2 * outside(depth + 1) - 1;
function clock() { let sum = 0; for (let i = 0; i < calls; i++) sum += performance.now(); return sum }
const best = {};
for (let turn = 0; turn < 5; turn++) {
  for (const work of [recorded, outside, clock]) {
    const start = performance.now();
    work(depth);
    best[work.name] = Math.min(best[work.name] ?? Infinity, ((performance.now() - start) * 1e6) / calls);
  }
}
console.log(JSON.stringify(best));`;

module.exports = async (bench) => {
  fs.writeFileSync(path.join(bench.dir, 'calls.js'), PROGRAM);
  const variant = (how, depth) => () => {
    const result = running(bench, how, ['calls.js', depth])();
    const { recorded, outside, clock } = JSON.parse(result.stdout);
    const logKb = how === unprofiled ? 0 : fs.statSync(path.join(bench.dir, 'output.mlpd')).size / 1024;
    return { ...result, outside, clock, logKb, added: recorded - outside, inClocks: (recorded - outside) / clock };
  };
  const options = '--profile=log:nodefaults,callspec=M::recorded';
  const result = await interleave(bench.rounds(9), {
    unprofiled: variant(unprofiled, 27),
    many: variant(withAgent(options), 27),
    few: variant(withAgent(options), 18),
    off: variant(withAgent(`${options},start-disabled`), 27),
  });
  bench.figure('performance.now()', result.median('many', 'clock'), 'ns');
  bench.figure('a recorded call', result.median('many', 'added'), 'ns');
  bench.target('a recorded call, against performance.now()', result.median('many', 'inClocks'), '×', 3);
  bench.figure('an instrumented call while recording is off', result.median('off', 'added'), 'ns');
  bench.target('a function outside the callspec', result.ratio('many', 'outside'), '×', 1.05);
  bench.target('76 times the calls: added log', result.added('many', 'logKb', 'few'), 'KB', 4);
  bench.target('76 times the calls: added peak RSS', result.added('many', 'rssMb', 'few'), 'MB', 4);
};
