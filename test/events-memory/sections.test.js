// The sections against logs whose content is known.
const test = require('ava');
const { readEvents } = require('../../report/library');
const { LogWriter } = require('../support/log-writer');
const { readReport } = require('../support/read-report');
const { sandbox } = require('../support/run');

const MB = 2 ** 20;
const SECOND = 1e6;

/** Eight seconds of a leak, a sawtooth, and a counter of the program's own that ends half way. */
function countersLog() {
  const log = new LogWriter({ events: ['counter'] });
  log.add('counters', { id: 1, category: 'process', name: 'RSS', unit: 1 });
  log.add('counters', { id: 2, category: 'heap', name: 'used', unit: 1 });
  log.add('counters', { id: 3, category: 'app', name: 'balance\x1b[2J' });
  log.add('readings', { realCounter: [3], realValue: [-1.5] });
  for (let step = 0; step < 16; step++) {
    const timeMicros = (step * SECOND) / 2;
    log.add('readings', { timeMicros, counter: [1], value: [(100 + 10 * step) * MB] });
    log.add('readings', { thread: 100, timeMicros, counter: [2, 9], value: [(10 + 20 * (step % 2)) * MB, 1] });
  }
  log.add('readings', { timeMicros: 4 * SECOND, endedCounter: [3] });
  log.micros = 8 * SECOND;
  return log.end().bytes();
}

function allocationsLog() {
  const log = new LogWriter({ events: ['gcalloc'] });
  const allocate = (id, seconds, name, sizeBytes, weightBytes) => {
    const stack = log.stack(['main', name]);
    log.add('allocations', { thread: 100, timeMicros: seconds * SECOND, id, stack, sizeBytes, weightBytes });
  };
  allocate(5, 1, 'large', 1000, 3000);
  allocate(6, 2, 'small', 10, 1000);
  log.nextSegment();
  allocate(7, 3, 'large', 1000, 3000);
  log.add('frees', { thread: 100, timeMicros: 4 * SECOND, idDelta: [2, 3, 1], isFinal: true });
  log.micros = 5 * SECOND;
  return log.end().bytes();
}

test('a value holds until the next, and only a rising floor is growth', async (t) => {
  const [rss, used, own] = (await readReport(sandbox(t), countersLog())).counters.counters;
  t.like(rss, { name: 'RSS', thread: null, unit: 'bytes', first: 100 * MB, last: 250 * MB, mean: 175 * MB });
  t.truthy(rss.growth);
  t.like(used, { thread: 100, min: 10 * MB, max: 30 * MB, mean: 20 * MB, growth: null });
  t.like(own, { category: 'app', mean: -1.5 });
  t.deepEqual([own.timeline.values[0], own.timeline.values.at(-1)], [-1.5, null]);
});

test('--time starts with the value that was standing', async (t) => {
  const filter = { fromMicros: 5.25 * SECOND, toMicros: 6.25 * SECOND };
  const { counters } = (await readReport(sandbox(t), countersLog(), { filter })).counters;
  t.like(counters[0], { first: 200 * MB, last: 220 * MB, mean: 210 * MB });
  t.is(counters.length, 2);
});

test('the text leads with what grows, and --counters-sort=time lists the changes', async (t) => {
  const box = sandbox(t);
  box.write('output.mlpd', countersLog());
  const text = async (...args) => (await box.monoprof(['report', '--reports=counters', ...args]).done).stdout;
  const byCategory = await text();
  t.regex(byCategory, /^Resources {2}kept growing: RSS \(100 MB to 250 MB\)\n.*\n {2}RSS .* ▄.*█\n/);
  t.false(byCategory.includes('\x1b'));
  const times = [...(await text('--counters-sort=time')).matchAll(/^ +([\d.]+) s .* RSS$/gm)].map(([, at]) =>
    Number(at),
  );
  t.is(times.length, 16);
  t.true(times.every((at, i) => i === 0 || at > times[i - 1]));
});

test('live bytes are those allocated in the span and not freed by its end', async (t) => {
  const box = sandbox(t);
  const sites = async (options) =>
    (await readReport(box, allocationsLog(), options)).alloc.sites.map(
      ({ name, bytes, liveBytes, count }) => `${name} ${bytes} ${liveBytes} ${count}`,
    );
  t.deepEqual(await sites(), ['large 6000 3000 6', 'small 1000 0 100']);
  t.deepEqual(await sites({ allocSort: 'count' }), ['small 1000 0 100', 'large 6000 3000 6']);
  t.deepEqual(await sites({ filter: { fromMicros: 1.5 * SECOND, toMicros: 3.5 * SECOND } }), [
    'large 3000 3000 3',
    'small 1000 1000 100',
  ]);
});

test('a block whose records break the rules is skipped', async (t) => {
  const box = sandbox(t);
  const spoilt = {
    readings: { counter: [1, 2], value: [1] },
    allocations: { stack: 99 },
    compilations: { function: 99 },
  };
  for (const [field, record] of Object.entries(spoilt)) {
    const log = new LogWriter().sample(['main']).flush().add(field, record).flush().end();
    t.false((await readReport(box, log.bytes())).header.complete, field);
  }
});

test('monoprof/log gives the records as events', async (t) => {
  const box = sandbox(t);
  const eventsOf = async (bytes, ...types) => {
    const events = [];
    for await (const event of readEvents(box.write('events.mlpd', bytes), { types })) events.push(event);
    return events;
  };
  t.like(await eventsOf(allocationsLog(), 'allocation', 'free'), [
    { id: 5, timeMs: 1000, sizeBytes: 1000, weightBytes: 3000, stack: [{ name: 'large' }, { name: 'main' }] },
    { id: 6 },
    { id: 7 },
    { type: 'free', ids: [2, 5, 6] },
  ]);
  const own = (await eventsOf(countersLog(), 'counter')).filter(({ category }) => category === 'app');
  t.like(own, [
    { thread: null, value: -1.5 },
    { timeMs: 4000, value: null },
  ]);
  const log = new LogWriter().add('moves', { thread: 100, examinedBytes: 9, survivedBytes: 2 });
  log.add('compilations', { thread: 100, function: log.function('hot'), tier: 4, sizeBytes: 64 });
  t.like(await eventsOf(log.end().bytes(), 'move', 'compilation'), [
    { kind: 'minor', examinedBytes: 9, survivedBytes: 2, promotedBytes: 0 },
    { function: { name: 'hot' }, tier: 'turbofan', sizeBytes: 64 },
  ]);
});
