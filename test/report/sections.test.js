const test = require('ava');
const fc = require('fast-check');
const { DEFAULT_SECTIONS } = require('../../report/report');
const { LogWriter } = require('../support/log-writer');
const { readReport, selfTimes } = require('../support/read-report');
const { sandbox } = require('../support/run');

test('the fixed JSON fields hold the known answer', async (t) => {
  const log = new LogWriter().sample(['main', 'hot'], 75).flush().sample(['main', 'cold'], 25);
  log.add('collections', { thread: 100, kind: 1, startMicros: 5000, pauseMicros: 2500 });
  const box = sandbox(t);
  box.write('output.mlpd', log.end().bytes());
  const report = await box.report();
  t.deepEqual(
    Object.keys(report),
    DEFAULT_SECTIONS.map(({ name }) => name),
  );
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

const native = (name) => ({ name, kind: 'native' });

test('self, total and callers agree with counting by hand, under any recursion and across segments', async (t) => {
  const box = sandbox(t);
  const anyStacks = fc.array(fc.array(fc.constantFrom(...'abcd'), { minLength: 1, maxLength: 6 }), { maxLength: 30 });
  const property = fc.asyncProperty(anyStacks, async (stacks) => {
    const log = new LogWriter();
    for (const [i, stack] of stacks.entries()) log.sample(stack)[i % 7 === 6 ? 'nextSegment' : 'flush']();
    const { sample } = await readReport(box, log.end().bytes(), { traces: true });
    const msOf = (keep) => 10 * stacks.filter(keep).length;
    t.is(sample.functions.length, new Set(stacks.flat()).size);
    for (const { name, selfMs, totalMs, callers } of sample.functions) {
      t.is(
        selfMs,
        msOf((stack) => stack.at(-1) === name),
      );
      t.is(
        totalMs,
        msOf((stack) => stack.includes(name)),
      );
      for (const caller of callers)
        t.is(
          caller.totalMs,
          msOf((stack) => stack[stack.indexOf(name) - 1] === caller.name),
        );
    }
  });
  await fc.assert(property, { seed: 1 });
});

test('time is split by kind of work, and runtime time is traced to the function that asked', async (t) => {
  const library = { name: 'parse', file: '/app/node_modules/lib/index.js' };
  const readFile = { name: 'readFileSync', file: 'node:fs' };
  const log = new LogWriter()
    .sample(['main', { name: 'sort', kind: 'builtin' }, 'compare'], 1)
    .sample(['main', library, { name: '/a+/', kind: 'regexp' }], 2)
    .sample(['main', readFile], 3)
    .sample(['main', readFile, native('read')], 4)
    .sample(['main', { name: '(garbage collector)', kind: 'gc' }, native('memmove')], 2)
    .sample([native('start_thread'), native('v8::internal::ConcurrentMarking::RunMajor'), native('malloc')], 3)
    .sample([native('start_thread'), native('v8::internal::compiler::GraphReducer::Reduce'), native('malloc')], 6)
    .sample([{ name: '(idle)', kind: 'idle' }], 7)
    .sample([], 8);
  const { sample } = await readReport(sandbox(t), log.end().bytes());
  t.deepEqual(
    sample.categories.map(({ name, ms }) => `${name} ${ms}`),
    ['unknown 80', 'idle 70', 'compile 60', 'gc 50', 'native 40', 'node 30', 'dependencies 20', 'own 10'],
  );
  t.deepEqual(
    sample.runtimeCalls.map(({ name, callee, totalMs }) => `${name} ${callee} ${totalMs}`),
    ['main readFileSync 70', 'parse /a+/ 20', 'main (garbage collector) 20'],
  );
});

test('traces that agree in their innermost frames are one', async (t) => {
  const log = new LogWriter().sample(['x', 'a', 'hot'], 2).sample(['y', 'a', 'hot'], 2).sample(['b', 'hot'], 3);
  const { sample } = await readReport(sandbox(t), log.end().bytes(), { traces: true, maxFrames: 1 });
  t.like(sample.functions[0].traces, [
    { ms: 40, frames: [{ name: 'a' }], cut: true },
    { ms: 30, frames: [{ name: 'b' }], cut: false },
  ]);
});

test('CPU time and wall time are never added up', async (t) => {
  const log = new LogWriter().sample(['busy'], 2).sample(['waiting'], 5, { clock: 1 });
  const { sample } = await readReport(sandbox(t), log.end().bytes());
  t.like(sample, { clock: 'wall', hits: 5, totalMs: 50, otherClockHits: 2 });
});

test('the timeline keeps its shape when a long run folds it', async (t) => {
  const log = new LogWriter()
    .sample(['busy'], 1024, { clock: 1 })
    .sample([{ name: '(idle)', kind: 'idle' }], 1000, { clock: 1 });
  const { timeline } = (await readReport(sandbox(t), log.end().bytes())).sample;
  t.deepEqual(timeline, { startMs: 0, stepMs: 160, values: [...Array(64).fill(1), ...Array(63).fill(0)] });
});

test('pauses have exact percentiles, and heaps their peaks and resizes', async (t) => {
  const log = new LogWriter();
  for (let i = 1; i <= 100; i++) {
    const heap = { usedBeforeBytes: 2 ** 33 + i, usedAfterBytes: 2 ** 33, committedAfterBytes: i % 10 === 0 ? 5 : 0 };
    log.add('collections', { thread: 100, startMicros: i * 1e4, pauseMicros: i * 1000, forced: i === 1, ...heap });
  }
  t.like((await readReport(sandbox(t), log.end().bytes())).gc, {
    minor: { count: 100, totalMs: 5050, maxMs: 100, p50Ms: 50, p90Ms: 90, p99Ms: 99, forced: 1, freedBytes: 5050 },
    heaps: [{ thread: 100, resizes: 10, peakUsedBytes: 2 ** 33 + 100 }],
    longest: { length: 10, 0: { pauseMs: 100, startMs: 1000 }, 9: { pauseMs: 91 } },
  });
});

test('filters apply to every section, also to a thread that is named late', async (t) => {
  const log = new LogWriter().sample(['first'], 10).add('threads', { id: 7, name: 'node' });
  log.sample(['early'], 10, { thread: 7 }).add('collections', { thread: 7, startMicros: 150_000 }).flush();
  log.add('threads', { id: 7, name: 'Parser', kind: 2 }).sample(['late'], 10, { thread: 7 });
  log.add('modules', { thread: 100, timeMicros: 250_000, file: log.string('/app/node_modules/@a/b/c.js') });
  const [box, bytes] = [sandbox(t), log.end().bytes()];
  for (const word of ['7', 'parser', 'worker']) {
    const report = await readReport(box, bytes, { filter: { threads: [word] } });
    t.deepEqual(selfTimes(report), { early: 100, late: 100 });
    t.like(report, {
      gc: { minor: { count: 1 } },
      thread: { threads: { length: 1 } },
      metadata: { modules: { length: 0 } },
    });
  }
  const report = await readReport(box, bytes, { filter: { fromMicros: 180_000, toMicros: 260_000 } });
  t.deepEqual(selfTimes(report), { early: 30, late: 50 });
  t.like(report, {
    gc: { minor: { count: 0 } },
    thread: { threads: [{ id: 7, hits: 8, sampledMs: 80 }] },
    metadata: { packages: [{ name: '@a/b', modules: 1 }] },
  });
});

test('a thread id that is used again is another thread', async (t) => {
  const log = new LogWriter().add('threads', { id: 7, name: 'one', startMicros: 1, endMicros: 5 }).flush();
  log.add('threads', { id: 7, name: 'two', startMicros: 9 });
  const { threads } = (await readReport(sandbox(t), log.end().bytes())).thread;
  t.deepEqual(
    threads.map(({ name }) => name),
    ['one', 'two', 'main'],
  );
});
