const test = require('ava');
const { printable } = require('../../report/text/terminal');
const { LogWriter, START_UNIX_MICROS } = require('../support/log-writer');
const { nodes, sandbox } = require('../support/run');
const { HOSTILE_NAMES, KNOWN_SELF_MS, exported, hostileLog, knownLog } = require('./logs');
const { READERS, decodePprof, parseTrace } = require('./readers');

function boxWith(t, log) {
  const box = sandbox(t);
  box.write('output.mlpd', log.bytes());
  return box;
}

/** Milliseconds by name, in the unit of a format. */
function inUnitOf(format, msByName) {
  const scale = format === 'pprof' ? 1e6 : 1e3;
  return Object.fromEntries(Object.entries(msByName).map(([name, ms]) => [name, Math.round(ms * scale)]));
}

test("each format has the report's time for every function of a real run", async (t) => {
  const box = sandbox(t, nodes[0]);
  const script = `
    const spin = () => { for (let i = 0, x = 0; i < 5e7; i++) x = (x * 31 + i) | 0; };
    require('crypto').pbkdf2('a', 'b', 1e5, 32, 'sha256', spin);`;
  t.like(await box.monoprof(['--profile=log:sample=500,gc', box.write('app.js', script)]).done, { code: 0 });
  const selfMs = {};
  for (const { name, selfMs: ms } of (await box.report()).sample.functions) {
    if (ms > 0) selfMs[name] = (selfMs[name] ?? 0) + ms;
  }
  t.true(selfMs.spin > 0);
  for (const [format, read] of Object.entries(READERS)) {
    t.deepEqual(await read(await exported(box, format)), inUnitOf(format, selfMs), format);
  }
});

for (const [format, read] of Object.entries(READERS)) {
  test(`${format} holds the known answer, and obeys the filters`, async (t) => {
    const box = boxWith(t, knownLog().end());
    t.deepEqual(await read(await exported(box, format)), inUnitOf(format, KNOWN_SELF_MS));
    const part = await exported(box, format, '--thread', 'main', '--time', '1-');
    t.deepEqual(await read(part), inUnitOf(format, { hot: 200, main: 50 }));
  });

  test(`${format} keeps any name as text`, async (t) => {
    const bytes = await exported(boxWith(t, hostileLog()), format);
    const own = await read(bytes);
    t.deepEqual(Object.values(own), Array(HOSTILE_NAMES.length).fill(format === 'pprof' ? 1e7 : 1e4));
    if (format === 'folded') t.deepEqual(Object.keys(own).slice(3, 4), ['a\\x3bb\\x2012']);
    else t.deepEqual(Object.keys(own).sort(), HOSTILE_NAMES.toSorted());
    const text = format === 'pprof' ? '' : bytes.toString().replaceAll('\n', '');
    t.is(printable(text), text);
  });
}

test('pprof has the types, the period, the time and whole stacks', async (t) => {
  const { profile, types, chosen, samples } = decodePprof(await exported(boxWith(t, knownLog().end()), 'pprof'));
  t.deepEqual(types, ['samples/count', 'cpu/nanoseconds']);
  t.is(chosen, 1);
  t.like(profile, { period: 1e7, durationNanos: 1_900_000_000n, timeNanos: BigInt(START_UNIX_MICROS) * 1000n });
  t.deepEqual(
    samples.find(({ stack }) => stack[0].name === 'parse'),
    {
      stack: [
        { name: 'parse', file: '/app/node_modules/yaml/index.js', line: 7 },
        { name: 'main', file: '/app/app.js', line: 1 },
      ],
      value: [20, 2e8],
    },
  );
});

test('a trace has named threads, stacks at their true times, and collections on a row of their own', async (t) => {
  const { threads } = await parseTrace(await exported(boxWith(t, knownLog().end()), 'trace'));
  const slices = threads.map(({ name, entries }) => [name, entries.map((e) => [e.name, e.ts / 1000, e.dur / 1000])]);
  t.deepEqual(Object.fromEntries(slices), {
    main: [
      ['main', 0, 500],
      ['hot', 0, 300],
      ['parse', 300, 200],
      ['main', 1500, 250],
      ['hot', 1500, 200],
      ['hot', 1500, 200],
    ],
    'main: collections': [['Major GC', 105, 12]],
    resizer: [['crunch', 1750, 150]],
  });
});

test('samples that are too many to keep in order keep their totals, with a warning', async (t) => {
  const log = new LogWriter();
  const stacks = ['left', 'right'].map((name) => log.stack(Array(400).fill(name)));
  for (let i = 0; i < 8000; i++) {
    log.sample(stacks[i % 2]);
    if (i === 4000) log.micros += 500_000;
  }
  const box = boxWith(t, log.end());
  for (const format of ['speedscope', 'trace']) {
    const { stdout, stderr } = await box.monoprof(['export', '--format', format]).done;
    t.regex(stderr, /^monoprof: warning: too many samples .* --time chooses fewer\n$/);
    t.true(stdout.length < 500_000);
    if (format === 'speedscope') t.deepEqual(READERS.speedscope(stdout), { left: 4e7, right: 4e7 });
    else {
      const chunk = JSON.parse(stdout).traceEvents.find(({ name }) => name === 'ProfileChunk').args.data;
      t.is(chunk.cpuProfile.samples.length, 8002);
      // DevTools would make three million frames of all of them.
      chunk.cpuProfile.samples = chunk.cpuProfile.samples.slice(3992).toSpliced(19, 3990);
      chunk.timeDeltas = chunk.timeDeltas.slice(3992).toSpliced(19, 3990);
      const events = JSON.parse(stdout).traceEvents.map((event) =>
        event.name === 'ProfileChunk' ? { ...event, args: { data: chunk } } : event,
      );
      t.deepEqual(await READERS.trace(JSON.stringify({ traceEvents: events })), { left: 9e4, right: 9e4 });
    }
  }
});
