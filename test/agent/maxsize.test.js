const fs = require('node:fs');
const test = require('ava');
const { until } = require('../control/support');
const { readReport } = require('../support/read-report');
const { program, sandbox } = require('../support/run');

const MAX_BYTES = 64 * 1024;
/** Enough to hold the first block's checksum. */
const START_BYTES = 200;

/** Reads the log again and again while it is replaced `times` times, and gives each reading to `check`. */
async function watchDrops(box, app, times, check = () => {}) {
  let lastStart;
  let drops = 0;
  await until(async () => {
    const { exitCode, signalCode } = app.child;
    if (exitCode !== null || signalCode || app.output.stderr) throw new Error(`${signalCode} ${app.output.stderr}`);
    const bytes = fs.readFileSync(box.path('output.mlpd'));
    const start = bytes.length < START_BYTES ? undefined : bytes.toString('hex', 0, START_BYTES);
    if (lastStart && start !== lastStart) drops++;
    lastStart = start;
    if (drops > 0) await check(bytes);
    return drops >= times;
  }, 60_000);
}

async function startChatty(box, options) {
  const app = box.preload(`--profile=log:sample,gc,maxsize=64k,${options}`, [program('chatty.js')]);
  await app.printed(/ready/);
  return app;
}

for (const zip of ['', 'zip']) {
  test(`the file is one log of the newest part at every moment, and after SIGKILL ${zip}`, async (t) => {
    const box = sandbox(t);
    const app = await startChatty(box, zip);
    const check = async (bytes) => {
      t.true(bytes.length <= MAX_BYTES && bytes.length >= MAX_BYTES / 4, `${bytes.length} bytes`);
      const [log] = (await readReport(box, bytes)).header.processes;
      t.is(log.skipped.blocks, 0);
      t.true(log.droppedMs > 0);
    };
    await watchDrops(box, app, 4, check);
    app.child.kill('SIGKILL');
    await app.done;
    await check(fs.readFileSync(box.path('output.mlpd')));
  });
}

test('a log that has dropped its start is complete, says so, and keeps what later parts need', async (t) => {
  const box = sandbox(t);
  fs.mkdirSync(box.path('real'));
  fs.symlinkSync('real/log', box.path('output.mlpd'));
  const app = await startChatty(box, '');
  await watchDrops(box, app, 5);
  // The lock has moved along with the name.
  const second = await box.preload('--profile=log', ['-e', '0']).done;
  t.true(fs.existsSync(box.path(`output.mlpd.${second.pid}`)));
  app.child.stdin.end();
  t.like(await app.done, { code: 0, stderr: '' });
  t.deepEqual(fs.readdirSync(box.path('real')), ['log']);
  t.is(fs.statSync(box.path('output.mlpd')).mode & 0o777, 0o600);

  const { header, thread, metadata, counters } = await readReport(box, fs.readFileSync(box.path('output.mlpd')));
  t.like(header, { complete: true, warnings: [], pid: app.pid });
  t.true(header.processes[0].droppedMs > header.durationMs / 2);
  t.like(
    thread.threads.find(({ id }) => id === app.pid),
    { name: 'main', startMs: 0 },
  );
  t.like(
    metadata.modules.find(({ file }) => file === program('chatty.js')),
    { loads: 1, timeMs: 0 },
  );
  t.true(counters.counters.some(({ name }) => name === 'RSS'));

  const numbers = [];
  for await (const event of require('../../report/library').readEvents(box.path('output.mlpd'), { children: false })) {
    if (event.type === 'mark') numbers.push(Number.parseInt(event.name, 10));
  }
  t.true(numbers[0] > 0);
  t.is(numbers.at(-1) - numbers[0] + 1, numbers.length);
  t.is((numbers.at(-1) + 1) % 100, 0);

  const text = await box.monoprof(['report']).done;
  t.is(text.stderr, '');
  t.regex(text.stdout, /Kept +the last .*maxsize= dropped the/);
  for (const format of ['pprof', 'trace', 'cpuprofile']) {
    t.like(await box.monoprof(['export', '--format', format, '-o', format]).done, { code: 0 }, format);
  }
});

test('a file that has taken the name of the log is not replaced', async (t) => {
  const box = sandbox(t);
  const app = await startChatty(box, '');
  fs.renameSync(box.write('other', 'mine'), box.path('output.mlpd'));
  await app.printed(/cannot write the log to output\.mlpd: File exists/, 'stderr');
  app.child.stdin.end();
  t.is((await app.done).code, 0);
  t.is(box.read('output.mlpd'), 'mine');
});

test('a size or an output that cannot work is refused before the program starts', async (t) => {
  const box = sandbox(t);
  await box.command('mkfifo', ['fifo']).done;
  const cases = {
    'maxsize=65535': /maxsize=65535: expected a size from 64k/,
    'maxsize=1m,output=|cat': /cannot drop old parts from the command "cat": what has been sent/,
    'maxsize=1m,output=#1': /cannot drop old parts from descriptor 1/,
    'maxsize=1m,output=fifo': /cannot drop old parts from fifo: it is not a regular file/,
  };
  for (const [options, pattern] of Object.entries(cases)) {
    const { code, stdout, stderr } = await box.preload(`--profile=log:${options}`, ['-p', '1']).done;
    t.regex(stderr, pattern);
    t.deepEqual([code, stdout], [2, '']);
  }
});
