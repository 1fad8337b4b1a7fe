const test = require('ava');
const { LogWriter } = require('../support/log-writer');
const { sandbox } = require('../support/run');

test('the fixed JSON fields hold the known answer', async (t) => {
  const log = new LogWriter().sample(['main', 'hot'], 75).flush().sample(['main', 'cold'], 25);
  log.add('collections', { thread: 100, kind: 1, startMicros: 5000, pauseMicros: 2500 });
  const box = sandbox(t);
  box.write('output.mlpd', log.end().bytes());
  const report = await box.report();
  t.deepEqual(Object.keys(report), ['header', 'sample', 'gc', 'thread', 'metadata']);
  t.like(report, {
    header: { pid: 100, complete: true, processes: [{ peakRssBytes: 0 }] },
    sample: {
      hits: 100,
      totalMs: 1000,
      functions: [
        { name: 'hot', file: '/app/app.js', line: 1, selfMs: 750, totalMs: 750 },
        { name: 'cold', selfMs: 250, totalMs: 250 },
        { name: 'main', selfMs: 0, totalMs: 1000 },
      ],
    },
    gc: { minor: { count: 0, totalMs: 0, maxMs: 0 }, major: { count: 1, totalMs: 2.5, maxMs: 2.5 } },
    thread: { threads: [{ pid: 100, id: 100, name: 'main' }] },
  });
});
