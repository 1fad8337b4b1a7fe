// What `exception`, `stall`, `monitor` and `finalization` cost: for each occurrence, at start-up, and on tsc.
const fs = require('node:fs');
const path = require('node:path');
const { interleave } = require('../measure');
const { running, tsc, unprofiled, withAgent } = require('../programs');

const PROGRAM = path.join(__dirname, '..', 'programs', 'runtime-events.js');
/** [label, options, workload, count] */
const OCCURRENCES = [
  ['stall: a turn of the loop', 'stall', 'turn', 100_000],
  ['default exception: a handled rejection', '', 'rejection', 50_000],
  ['exception: a throw', 'exception', 'throw', 900],
  ['monitor: a wait', 'monitor', 'wait', 50_000],
  ['finalization: a callback', 'finalization', 'finalizer', 50_000],
];

const logging = (options) => withAgent(`--profile=log:${options}`);

async function occurrences(bench) {
  for (const [label, options, workload, count] of OCCURRENCES) {
    const variant = (how) => () => ({
      micros: Number(running(bench, how, ['--expose-gc', PROGRAM, workload, String(count)])().stdout),
    });
    const result = await interleave(bench.rounds(9), { plain: variant(unprofiled), on: variant(logging(options)) });
    bench.figure(`${label}, unprofiled`, result.median('plain', 'micros'), 'µs');
    bench.figure(`${label}, added`, result.added('on', 'micros'), 'µs');
  }
}

/** Each event alone, beside a log of nothing. */
function variants(bench, args, events) {
  const named = events.map((event) => [event, running(bench, logging(`nodefaults,${event}`), args)]);
  return { nothing: running(bench, logging('nodefaults'), args), ...Object.fromEntries(named) };
}

module.exports = async (bench) => {
  await occurrences(bench);

  const empty = [path.join(bench.dir, 'empty.js')];
  fs.writeFileSync(empty[0], '');
  const start = await interleave(bench.rounds(31), {
    ...variants(bench, empty, ['stall', 'exception', 'monitor', 'finalization']),
    'default exception': running(bench, logging('nostall'), empty),
  });
  for (const name of start.names.slice(1))
    bench.figure(`${name}: added at start-up`, start.added(name, 'wallMs'), 'ms');

  const compiler = await interleave(bench.rounds(15), variants(bench, tsc(bench.dir), ['stall', 'exception']));
  for (const name of compiler.names.slice(1)) bench.figure(`${name}: tsc`, compiler.ratio(name, 'wallMs'), '×');
};
