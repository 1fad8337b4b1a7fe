// A log that a release wrote opens, whole, in every later one. Never change a sample; add one for each new version.
const path = require('node:path');
const test = require('ava');
const { sandbox } = require('../support/run');
const { totalMs } = require('../support/samples');

const WHOLE = { skipped: { bytes: 0, blocks: 0, unknownRecords: 0 } };

test('format 1, with every event', async (t) => {
  const report = await sandbox(t).report(path.join(__dirname, '1.mlpd'));
  t.like(report.header, { complete: true, warnings: [], processes: [WHOLE] });
  t.true(totalMs(report, 'block') > 100);
  t.like(report.call.functions, [{ name: 'fib', file: '/srv/app.js', line: 6, calls: 177 }]);
  t.like(report.exception.types, [{ type: 'RangeError', count: 1 }]);
  t.true(report.stall.stalls[0].stack.includes('block'));
  t.true(report.gc.minor.count > 0 && report.gc.major.count > 0 && report.gc.moves.minor.count > 0);
  t.true(report.alloc.sites.some(({ name }) => name === 'block'));
  t.true(report.heapshot.shots[0].classes.some(({ name }) => name === 'FinalizationRegistry'));
  t.true(report.counters.counters.some(({ name }) => name === 'RSS'));
  t.true(report.jit.count > 0);
  t.regex(JSON.stringify(report.monitor), /"main"/);
  t.regex(JSON.stringify(report.finalization), /"finalize"/);
  t.regex(JSON.stringify(report.marks), /"begun"/);
});

test('format 1, zipped and ended by a crash', async (t) => {
  const { header, crash } = await sandbox(t).report(path.join(__dirname, '1-crash.mlpd'));
  t.like(header.processes, [WHOLE]);
  t.is(crash.signal, 'SIGABRT');
  t.true(crash.stack.includes('main'));
});
