const test = require('ava');
const { LogWriter } = require('../support/log-writer');
const { sandbox } = require('../support/run');
const { changedLogs, hostileLog } = require('../export/logs');

function boxWith(t, logs) {
  const box = sandbox(t);
  for (const [name, log] of Object.entries(logs)) box.write(`${name}.mlpd`, log.bytes());
  return { box, diff: (...args) => box.monoprof(['diff', ...args]).done };
}

test('text and JSON say which functions, allocation sites and pauses got better or worse', async (t) => {
  const { diff } = boxWith(t, changedLogs());
  const { code, stdout } = await diff('before.mlpd', 'after.mlpd');
  t.is(code, 0);
  t.regex(stdout, /CPU time {2}from 10.0 s to 10.5 s \(\+5.0%\): within the noise/);
  t.regex(stdout, /Worse in the function itself\n.*\n +\+2.00 s +\+50.0% +4.00 s +6.00 s .* parse +app.js:14\n/);
  t.regex(stdout, /Better in the function itself\n.*\n +-1.50 s +gone .* retry /);
  t.regex(stdout, /Allocated bytes {2}from 100 MB to 300 MB \(\+200%\): worse/);
  t.regex(stdout, /\+30.0 ms +\+300% +10.0 ms +40.0 ms +1 to 1 +10.0 ms to 40.0 ms +major collections/);

  const json = JSON.parse((await diff('before.mlpd', 'after.mlpd', '--format', 'json')).stdout);
  t.like(json, { gate: null, sample: { unit: 'ms', before: 10_000, after: 10_500, verdict: 'same' } });
  t.like(json.sample.functions[0], {
    name: 'parse',
    file: '/v2/app.js',
    line: 14,
    earlier: { file: '/v1/app.js', line: 4 },
    self: { before: 4000, after: 6000, verdict: 'worse' },
  });
  t.like(json.alloc.functions[0], { name: 'draw', self: { before: 100 << 20, after: 300 << 20 } });
  t.like(json.pauses, [{ kind: 'major', before: { totalMs: 10 }, after: { totalMs: 40 } }]);
});

test('--fail-above writes the comparison, names the regression and exits with 1', async (t) => {
  const { box, diff } = boxWith(t, changedLogs());
  t.like(await diff('before.mlpd', 'after.mlpd', '--fail-above', '10%', '--data', 'sample', '-o', 'out.json'), {
    code: 1,
    stderr: 'monoprof: --fail-above 10: CPU time in parse (app.js:14) rose from 4.00 s to 6.00 s (+50.0%)\n',
  });
  t.like(JSON.parse(box.read('out.json')).gate, { passed: false, regressions: [{ function: { name: 'parse' } }] });
  t.regex((await diff('before.mlpd', 'after.mlpd', '--fail-above', '60')).stderr, /Allocated bytes in draw/);
  const same = await diff('after.mlpd', 'after.mlpd', '--fail-above', '0');
  t.is(same.code, 0);
  t.regex(same.stdout, /Passed {2}nothing is worse/);
});

test('growth that is spread over callees is charged to their caller, and waiting is not worse', async (t) => {
  const spread = (hits, idleHits) => {
    const log = new LogWriter().sample(['main', 'other'], 5000, { clock: 1 });
    for (let i = 0; i < 100; i++) log.sample(['main', 'render', `step${i}`], hits, { clock: 1 });
    return log.sample([{ name: '(idle)', kind: 'idle' }], idleHits, { clock: 1 }).end();
  };
  const { diff } = boxWith(t, { a: spread(10, 100), b: spread(15, 9000) });
  const { gate } = JSON.parse((await diff('a.mlpd', 'b.mlpd', '--fail-above', '20', '--format', 'json')).stdout);
  t.deepEqual(
    gate.regressions.map((one) => [one.amount, one.function.name]),
    [['total', 'render']],
  );
});

test('logs that cannot be compared, and wrong calls, say why', async (t) => {
  const { diff } = boxWith(t, {
    cpu: new LogWriter().sample(['a'], 5).end(),
    wall: new LogWriter().sample(['a'], 5, { clock: 1 }).end(),
    none: new LogWriter({ events: ['gc'] }).end(),
  });
  const cases = [
    [['cpu.mlpd', 'wall.mlpd'], 1, /cpu.mlpd has CPU time and wall.mlpd wall time/],
    [
      ['cpu.mlpd', 'none.mlpd', '--fail-above', '5'],
      1,
      /none.mlpd has no samples. Record them with --profile=log:sample/,
    ],
    [['cpu.mlpd', 'cpu.mlpd', '--data', 'alloc'], 1, /--profile=log:gcalloc. It has --data sample/],
    [['cpu.mlpd'], 2, /missing required argument 'after'/],
    [['cpu.mlpd', 'cpu.mlpd', '--fail-above', 'ten'], 2, /Give a percentage/],
    [['cpu.mlpd', 'wall.mlpd', '-o', 'wall.mlpd'], 2, /is a log that is being read/],
  ];
  for (const [args, code, message] of cases) {
    const result = await diff(...args);
    t.like(result, { code, stdout: '' });
    t.regex(result.stderr, message);
  }
});

test('names stay text, and a cut log is said to be incomplete', async (t) => {
  const cut = hostileLog();
  cut.blocks[0].end = null;
  const { diff } = boxWith(t, { a: new LogWriter().sample(['a'], 5).end(), b: cut });
  const { code, stdout, stderr } = await diff('a.mlpd', 'b.mlpd', '--verbose');
  t.is(code, 0);
  t.regex(stderr, /b.mlpd is incomplete/);
  t.true(stdout.includes('\\x1b[31mred\\u202e') && !stdout.includes('\x1b'));
});
