// The report's side of a crash, on logs whose content is known.
const test = require('ava');
const { readEvents } = require('../../report/library');
const { LogWriter } = require('../support/log-writer');
const { readReport } = require('../support/read-report');
const { sandbox } = require('../support/run');

const NATIVE = { name: 'inflate', kind: 'native', file: '/app/zip.node' };

/** 20 s in `early`, then 3 s in `late`, and the crash. */
function crashedLog(process) {
  const log = new LogWriter(process);
  const thread = log.process.pid;
  log.add('marks', { thread, timeMicros: 1, name: 'long ago' });
  for (let second = 0; second < 20; second++) log.sample(['main', 'early'], 100).flush();
  log.nextSegment().sample(['main', 'late', NATIVE], 300);
  log.add('marks', { thread, timeMicros: 22e6, name: 'upload \x1b[2J' });
  for (const durationMicros of [1e6, 2e6]) log.add('stalls', { thread, startMicros: 21e6, durationMicros }).flush();
  const stack = log.stack(['main', 'late', NATIVE]);
  log.end({ signal: 'SIGSEGV' });
  log.blocks.at(-1).crash = { thread, timeMicros: 23e6, signal: 'SIGSEGV', cause: 'stack overflow', stack };
  return log;
}

test('the section has the stack and the last five seconds', async (t) => {
  const { header, crash } = await readReport(sandbox(t), crashedLog().bytes());
  t.like(header, { complete: false, signal: 'SIGSEGV' });
  t.regex(header.warnings[0], /is incomplete: the process crashed with SIGSEGV$/);
  t.like(crash, { signal: 'SIGSEGV', stack: ['inflate', 'late', 'main'], timeMs: 23_000, threadName: 'main' });
  t.deepEqual(
    crash.before.functions.map(({ name, ms }) => `${name} ${ms}`),
    ['late 3000', 'early 2010'],
  );
  t.deepEqual(
    crash.before.events.map(({ text }) => text),
    ['main was blocked for 2.00 s', 'mark upload \x1b[2J'],
  );
});

test('it stands right after the header, and only when there was a crash', async (t) => {
  const box = sandbox(t);
  box.write('a', crashedLog().bytes());
  box.write('b', crashedLog({ pid: 200 }).bytes());
  box.write('sound', new LogWriter().sample(['main']).end().bytes());
  const text = async (...args) => (await box.monoprof(['report', ...args]).done).stdout;
  const [both, sound, asked] = await Promise.all([text('a', 'b'), text('sound'), text('--reports=crash', 'sound')]);
  t.deepEqual(both.match(/^\w+/gm).slice(0, 2), ['Program', 'Crash']);
  t.regex(both, /inflate +zip\.node[\s\S]*The last 5\.00 s[\s\S]*Later crashes[\s\S]*200 +SIGSEGV/);
  t.false(both.includes('\x1b'));
  t.notRegex(sound, /Crash/);
  t.is(asked, 'Crash  no crash\n');
});

test('a record that names an undefined stack is skipped', async (t) => {
  const log = crashedLog();
  log.blocks.at(-1).crash.stack = 999;
  const { header, crash } = await readReport(sandbox(t), log.bytes());
  t.is(crash, null);
  t.regex(header.warnings.join(), /refers to stack 999/);
});

test('the library gives it as an event', async (t) => {
  const events = [];
  for await (const event of readEvents(sandbox(t).write('a', crashedLog().bytes()), { types: ['crash'] }))
    events.push(event);
  t.like(events, [{ pid: 100, signal: 'SIGSEGV', cause: 'stack overflow', stack: [{ name: 'inflate' }] }]);
});
