const fs = require('node:fs');
const test = require('ava');
const fc = require('fast-check');
const { eventsOf, LOG_OPTIONS } = require('../../agent/log/options.ts');
const { parseOptions } = require('../../agent/options/declare.ts');
const { readEvents } = require('../../report/library/events.ts');
const { nodes, onEachNode, program, sandbox } = require('../support/run');
const { start, until } = require('./support');

const newBox = (t) => sandbox(t, nodes[0]);
const work = (name) =>
  `(function ${name}() { burn(150); for (let i = 0; i < 50; i++) Array.from({ length: 1e4 }, () => ({})); })()`;
const sampled = ({ sample }) =>
  sample.functions
    .map(({ name }) => name)
    .filter((name) => /^in[A-Z]/.test(name))
    .sort();

onEachNode(test, 'records only between enable and disable, and the report says for how long', async (t, box) => {
  const app = await start(t, box, '--profile=log:sample,gc,start-disabled');
  const client = await app.connect();
  t.is((await client.status()).state, 'disabled');
  await app.do(work('inFirst'));
  await client.run('enable');
  await app.do(work('inSecond'));
  await client.run('disable');
  await app.do(work('inThird'));
  await app.end();

  const report = await box.report();
  const { switches } = report.header.processes[0];
  t.deepEqual(sampled(report), ['inSecond']);
  t.deepEqual(
    switches.map(({ cause, recording }) => `${cause} ${recording}`),
    ['start-disabled false', 'enable true', 'disable false'],
  );
  const events = [];
  for await (const event of readEvents(box.path('output.mlpd'))) if (event.type === 'switch') events.push(event.timeMs);
  t.deepEqual(
    events,
    switches.map(({ atMs }) => atMs),
  );
  const onMs = switches[2].atMs - switches[1].atMs;
  for (const ms of [report.header.recordedMs, report.gc.spanMs]) t.true(Math.abs(ms - onMs) < 0.01);
  t.true(report.gc.longest.every(({ startMs }) => startMs >= switches[1].atMs && startMs <= switches[2].atMs));
  t.true(report.gc.minor.count > 0);
  t.regex((await box.monoprof(['report']).done).stdout, /Recorded +[\d.]+ m?s\n[\s\S]*disable +nothing/);
});

test('a log that was never enabled says so', async (t) => {
  const box = newBox(t);
  await (await start(t, box, '--profile=log:sample,gc,start-disabled')).end();
  const { stdout } = await box.monoprof(['report']).done;
  t.regex(stdout, /nothing: recording was off/);
  t.notRegex(stdout, /no collections|no samples/);
});

onEachNode(test, 'set and flush work while JavaScript is stuck', async (t, box) => {
  const app = await start(t, box, '--profile=log:nodefaults,zip', { file: program('stuck.js'), args: ['loop'] });
  const client = await app.connect();
  t.is((await client.run('set sample=500,gc')).text, 'sample=500,gc');
  const report = await until(async () => {
    t.is((await client.run('flush')).text, box.path('output.mlpd'));
    const read = await box.report();
    return read.sample.hits > 0 && read;
  });
  t.like(report.sample, { hz: 500 });
  t.true(report.sample.functions.some(({ name }) => name === 'loop'));
  t.notRegex((await box.monoprof(['report', '--reports=gc']).done).stdout, /not recorded/);
});

test('flush answers only when the records are in the file', async (t) => {
  const box = newBox(t);
  const client = await (await start(t, box, '--profile=log:nodefaults')).connect();
  const count = () => fs.readFileSync(box.path('output.mlpd'), 'latin1').split('\x03set').length - 1;
  for (let round = 1; round <= 20; round++) {
    await Promise.all([client.run('set nogc'), client.run('flush')]);
    t.is(count(), round);
  }
});

test('flush reports an output that has failed', async (t) => {
  const client = await (await start(t, newBox(t), '--profile=log:output=/dev/full')).connect();
  t.like(await client.send('flush'), { ok: false, text: 'the log can no longer be written' });
  t.is((await client.status()).state, 'failed');
});

test('set reads options as the command line does', async (t) => {
  const client = await (await start(t, newBox(t), '--profile=log:nodefaults,start-disabled')).connect();
  const events = Object.keys(LOG_OPTIONS).filter(
    (name) => Number(LOG_OPTIONS[name].off) === 0 && !LOG_OPTIONS[name].needsStart,
  );
  const suffix = fc.constantFrom(
    '',
    '',
    '',
    '',
    '',
    '',
    '=0',
    '=1',
    '=250',
    '=10001',
    '=64K',
    '=9999g',
    '=-1',
    '=1e3',
    '=',
    `=${'9'.repeat(20)}`,
  );
  const item = fc
    .tuple(fc.constantFrom('', '', 'no'), fc.constantFrom(...events), suffix)
    .map((parts) => parts.join(''));
  const lists = ['nodefaults'];
  await fc.assert(
    fc.asyncProperty(fc.array(item, { minLength: 1, maxLength: 3 }), async (items) => {
      const list = items.join(',');
      const answer = await client.send(`set ${list}`);
      const parse = (...more) => parseOptions('log', LOG_OPTIONS, [...lists, ...more]);
      if (answer.ok) lists.push(list);
      else t.throws(() => parse(list), undefined, list);
      const options = parse();
      const spelled = eventsOf(options).map((name) =>
        LOG_OPTIONS[name].value?.range ? `${name}=${options[name]}${name === 'heapshot' ? 'gc' : ''}` : name,
      );
      t.is((await client.status()).options, spelled.join(','), list);
    }),
    { seed: 4, numRuns: 300 },
  );
  t.true(lists.length > 50);
});

test('set names what is wrong', async (t) => {
  const client = await (await start(t, newBox(t), '--profile=log:sample')).connect();
  for (const [list, error] of [
    ['smaple', /^unknown option "smaple"\. Did you mean "sample"\? \(set takes: sample, /],
    ['gc,sample=0', /^"sample=0": expected a whole number from 1 to 10000$/],
    ['output=/tmp/x', /^"output" can only be given when the program starts/],
    ['nosample=5', /^"nosample" takes no value$/],
    ['', /^"set" needs options/],
  ]) {
    t.regex((await client.send(`set ${list}`)).text, error);
  }
});

test('without a log, the commands for it say so', async (t) => {
  const client = await (await start(t, newBox(t), '--profile=none')).connect();
  for (const command of ['enable', 'disable', 'set gc', 'flush'])
    t.regex((await client.send(command)).text, /^there is no log/);
  t.like(await client.status(), { state: 'no-log', log: null, events: [] });
});

onEachNode(test, 'after its duration the log is complete, and the program goes on unsampled', async (t, box) => {
  const app = await start(t, box, '--profile=log:sample,gc,start-disabled,duration=0.4');
  const client = await app.connect();
  await client.run('enable');
  await until(async () => (await client.status()).state === 'ended');
  const log = fs.readFileSync(box.path('output.mlpd'));
  const { header } = await box.report();
  t.true(header.complete);
  t.true(header.recordedMs >= 400);
  t.regex((await client.send('enable')).text, /^the log has ended/);
  t.notRegex(fs.readFileSync(`/proc/${app.pid}/timers`, 'utf8'), /notify: signal\/tid/);
  await app.do(work('inAfterwards'));
  t.regex((await client.run('stacks')).lines[2], /^"main"/);
  t.like(await app.end(), { code: 0, stderr: '' });
  t.true(log.equals(fs.readFileSync(box.path('output.mlpd'))));
});

test('with report, the duration prints it once, while the program runs', async (t) => {
  const app = await start(t, newBox(t), '--profile=log:sample,report,duration=100ms');
  await app.printed(/went on after its duration=/);
  await until(() =>
    fs
      .readdirSync(`/proc/${app.pid}/task`)
      .every((id) => fs.readFileSync(`/proc/${app.pid}/task/${id}/children`, 'utf8') === ''),
  );
  t.is((await app.end()).stdout.match(/went on after/g).length, 1);
});

test('a duration has units', (t) => {
  const parse = (text) => parseOptions('log', LOG_OPTIONS, [`duration=${text}`]).duration;
  t.deepEqual(['2', '250ms', '1.5s', '5M', '2h', '1d'].map(parse), [2000, 250, 1500, 300_000, 7_200_000, 86_400_000]);
  for (const text of ['0', '-1', '5x', 's', '400d'])
    t.throws(() => parse(text), { message: /expected a time from 1ms/ });
});
