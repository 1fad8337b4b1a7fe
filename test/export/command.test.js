const fs = require('node:fs');
const test = require('ava');
const { LogWriter } = require('../support/log-writer');
const { CLI, sandbox } = require('../support/run');
const { knownLog } = require('./logs');

const run = (box, ...args) => box.monoprof(['export', ...args]).done;

test("the file's name tells the format, and without a file it goes to stdout", async (t) => {
  const box = sandbox(t);
  box.write('output.mlpd', knownLog().end().bytes());
  t.like(await run(box, '-o', 'a.speedscope.json'), { code: 0, stdout: '', stderr: '' });
  const { profiles } = JSON.parse(box.read('a.speedscope.json'));
  t.deepEqual(
    profiles.map(({ name }) => name),
    ['main (thread 100)', 'resizer (thread 101)'],
  );
  t.like(await run(box, '--format', 'folded', '--measure', 'samples', '--time', '-0.505'), {
    code: 0,
    stdout: 'main (app.js:1);hot (app.js:1) 30\nmain (app.js:1);parse (yaml/index.js:7) 20\n',
  });
});

test('a wrong call or missing data names the fix, and leaves earlier files as they were', async (t) => {
  const box = sandbox(t);
  const log = knownLog().end().bytes();
  box.write('output.mlpd', log);
  box.write('gc.mlpd', new LogWriter({ events: ['gc'], runId: 'other' }).end().bytes());
  box.write('a.folded', 'earlier');
  const cases = [
    [['-o', 'a.txt'], 2, /give --format \(folded, .*\.cpuprofile/],
    [['--format', 'svg'], 2, /Allowed choices are folded/],
    [['-o', 'a.folded', '--measure', 'sample'], 2, /has no "sample". Did you mean "samples"/],
    [['-o', 'no/a.html'], 2, /the folder "no" does not exist/],
    [['--format', 'pprof', '-o', 'output.mlpd'], 2, /is a log that is being read/],
    [['gc.mlpd', '-o', 'a.folded'], 1, /gc.mlpd has no samples. Record them with --profile=log:sample/],
    [['-o', 'a.folded', '--time', '50-'], 1, /no samples in the time and threads that were chosen/],
    [['a.folded', '-o', 'a.html'], 1, /a.folded is not a monoprof log/],
  ];
  for (const [args, code, message] of cases) {
    const result = await run(box, ...args);
    t.like(result, { code, stdout: '' }, args.join(' '));
    t.regex(result.stderr, message);
  }
  const limited = `ulimit -f 1; trap '' XFSZ; exec node ${CLI} export --format html -o a.folded`;
  t.like(await box.command('sh', ['-c', limited]).done, {
    code: 1,
    stderr: 'monoprof: cannot write a.folded: file too large\n',
  });
  t.is(box.read('a.folded'), 'earlier');
  t.deepEqual(fs.readFileSync(box.path('output.mlpd')), log);
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['a.folded', 'gc.mlpd', 'output.mlpd']);
});

test('a cut log exports as far as it reads, with a warning', async (t) => {
  const box = sandbox(t);
  box.write('output.mlpd', knownLog().end().bytes().subarray(0, -10));
  const { code, stdout, stderr } = await run(box, '--format', 'trace');
  t.is(code, 0);
  t.regex(stderr, /warning: output.mlpd is incomplete/);
  const { traceEvents } = JSON.parse(stdout);
  t.true(traceEvents.some(({ name }) => name === 'parse'));
  t.regex(traceEvents.find(({ cat }) => cat === 'warning').name, /is incomplete/);
});

test('a small log that would make gigabytes is refused', async (t) => {
  const box = sandbox(t);
  const log = new LogWriter();
  const frames = Array(4000).fill('f'.repeat(1000));
  const deepest = log.stack(frames);
  for (let stack = 1; stack <= deepest; stack++) log.sample(stack);
  box.write('output.mlpd', log.end().bytes());
  const { code, stderr } = await run(box, '-o', 'a.folded');
  t.is(code, 1);
  t.regex(stderr, /over the limit of 1.00 GB. Choose a part with --time/);
});
