const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { EVENT_TYPES, readEvents } = require('../../report/library');
const { knownLog } = require('../export/logs');
const { LogWriter } = require('../support/log-writer');
const { root, sandbox } = require('../support/run');

async function eventsOf(t, bytes, options) {
  const events = [];
  for await (const event of readEvents(sandbox(t).write('a.mlpd', bytes), options)) events.push(event);
  return events;
}

test('events carry names, stacks and times, and what each segment repeats comes once', async (t) => {
  const log = new LogWriter();
  const change = { timeMicros: 5000, cause: 'set', recording: true, events: ['sample'], sampleHz: 50 };
  log.add('switches', change).add('modules', { thread: 100, timeMicros: 2000, file: log.string('/app/app.js') });
  log.sample(['main', 'hot']).nextSegment().add('switches', change).sample(['main', 'hot']);
  const events = await eventsOf(t, log.add('losses', { what: 'samples', count: 3 }).end({ signal: 'SIGTERM' }).bytes());
  const thread = { id: 100, name: 'main', kind: 'main' };
  t.like(events, [
    { type: 'process', pid: 100, cwd: '/app' },
    { type: 'switch', timeMs: 5, sampleHz: 50 },
    { type: 'thread', thread, ended: false },
    { type: 'module', timeMs: 2, file: '/app/app.js', kind: 'script' },
    { type: 'sample', timeMs: 10, weightMs: 10, thread, clock: 'cpu', stack: [{ name: 'hot' }, { name: 'main' }] },
    { type: 'sample', timeMs: 20 },
    { type: 'loss', what: 'samples', count: 3 },
    { type: 'end', signal: 'SIGTERM' },
  ]);
  t.is(events[4].stack, events[5].stack);
});

test('filters apply, and a cut log ends with its damage', async (t) => {
  const bytes = knownLog().end().bytes();
  const late = await eventsOf(t, bytes, { types: ['sample'], threads: ['resizer'], fromMs: 1800, toMs: 1850 });
  t.deepEqual(
    late.map(({ timeMs }) => timeMs),
    [1800, 1810, 1820, 1830, 1840],
  );
  const cut = await eventsOf(t, bytes.subarray(0, -10), { types: ['sample', 'damage'] });
  t.is(cut.filter(({ type }) => type === 'sample').length, 50);
  t.regex(cut[50].text, /a.mlpd is incomplete/);
});

test('it reads no faster than it is consumed, and closes the file when the loop is left', async (t) => {
  const log = new LogWriter();
  for (let i = 0; i < 100; i++) log.sample(['main'], 2000).flush();
  const file = sandbox(t).write('a.mlpd', log.end().bytes());
  const descriptors = () =>
    fs
      .readdirSync('/proc/self/fd')
      .filter((fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.readlinkSync(`/proc/self/fd/${fd}`) === file);
  t.plan(2);
  for await (const _ of readEvents(file, { types: ['sample'] })) {
    const position = /pos:\s*(\d+)/.exec(fs.readFileSync(`/proc/self/fdinfo/${descriptors()[0]}`, 'utf8'))[1];
    t.true(Number(position) < fs.statSync(file).size / 4);
    break;
  }
  t.deepEqual(descriptors(), []);
});

test('bad input rejects with the cause', async (t) => {
  const bytes = knownLog().end().bytes();
  await t.throwsAsync(eventsOf(t, 'some text'), { message: /is not a monoprof log/ });
  await t.throwsAsync(eventsOf(t, bytes, { types: ['samples'] }), { message: /Did you mean "sample"/ });
  await t.throwsAsync(eventsOf(t, bytes, { fromMs: 5, toMs: 1 }), { message: /in order/ });
  await t.throwsAsync(readEvents().next(), { message: /must be given as a path/ });
});

test('the manual lists only types that exist', (t) => {
  const table = fs.readFileSync(path.join(root, 'docs/log-library.md'), 'utf8').split(/^\| `type` .*\n.*\n/m)[1];
  const listed = Array.from(table.split('\n\n')[0].matchAll(/^\| `(\w+)`/gm), ([, type]) => type);
  t.true(listed.includes('sample'));
  t.deepEqual(
    listed.filter((type) => !EVENT_TYPES.includes(type)),
    [],
  );
});
