// What each event about memory and compiled code adds to a run of the TypeScript compiler.
const fs = require('node:fs');
const path = require('node:path');
const { interleave } = require('../measure');
const { running, tsc, unprofiled, withAgent } = require('../programs');

const EVENTS = ['counter', 'gchandle', 'gcmove', 'jit', 'gcalloc'];
const IDLE_SECONDS = 10;

const only = (event) => withAgent(`--profile=log:nodefaults,output=${event}.mlpd,${event}`);
const logBytes = (bench, event) => fs.statSync(path.join(bench.dir, `${event}.mlpd`)).size;

/** Blocks go out whatever is recorded, so the cost is what an event adds to a log without any. */
function measureIdleLog(bench) {
  const args = ['-e', `setTimeout(() => {}, ${IDLE_SECONDS * 1000})`];
  for (const event of ['nocounter', 'counter']) running(bench, only(event), args)();
  const added = logBytes(bench, 'counter') - logBytes(bench, 'nocounter');
  bench.figure('counter: log of an idle process, start-up included', added / IDLE_SECONDS, 'B/s');
}

module.exports = async (bench) => {
  const args = tsc(bench.dir);
  const result = await interleave(bench.rounds(21), {
    unprofiled: running(bench, unprofiled, args),
    'no event': running(bench, only('nocounter'), args),
    ...Object.fromEntries(EVENTS.map((event) => [event, running(bench, only(event), args)])),
    // Both sample at 512 KB by default.
    '--heap-prof': running(bench, { flags: ['--heap-prof'] }, args),
  });
  for (const name of result.names.slice(1)) {
    bench.figure(`${name}: wall time`, result.ratio(name, 'wallMs'), '×');
    bench.figure(`${name}: added peak RSS`, result.added(name, 'rssMb'), 'MB');
  }
  for (const event of EVENTS) {
    bench.figure(`${event}: added log`, (logBytes(bench, event) - logBytes(bench, 'nocounter')) / 1024, 'KB');
  }
  bench.target('gcalloc against --heap-prof', result.ratio('gcalloc', 'wallMs', '--heap-prof'), '×', 1);
  measureIdleLog(bench);
};
