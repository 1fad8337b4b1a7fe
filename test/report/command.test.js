const fs = require('node:fs');
const { gzipSync } = require('node:zlib');
const test = require('ava');
const { startProgress } = require('../../report/io/progress');
const { screenOf } = require('../../report/text/terminal');
const { LogWriter, START_UNIX_MICROS, preamble } = require('../support/log-writer');
const { selfTimes } = require('../support/read-report');
const { CLI, onEachNode, sandbox } = require('../support/run');

const logOf = (name, process) => new LogWriter(process).sample(['main', name], 10).end().bytes();
const report = (box, ...args) => box.monoprof(['report', ...args]).done;

function withLog(t, bytes = logOf('hot')) {
  const box = sandbox(t);
  box.write('output.mlpd', bytes);
  return box;
}

function wideLog(functions) {
  const log = new LogWriter();
  for (let i = 0; i < functions; i++) log.sample(['main', `function${i}`, { name: `builtin${i}`, kind: 'builtin' }]);
  return log;
}

onEachNode(test, 'a cut, zipped log on stdin is reported with a warning', async (t, box) => {
  const bytes = new LogWriter().sample(['hot'], 10).flush().sample(['later'], 10).end().bytes();
  const run = box.monoprof(['report', '-']);
  run.child.stdin.end(gzipSync(bytes.subarray(0, -5)));
  const { code, stdout, stderr } = await run.done;
  t.is(code, 0);
  t.regex(stdout, /100 ms +100\.0% +hot +app\.js:1\n/);
  t.regex(stdout, /Warning: stdin is incomplete/);
  t.regex(stderr, /^monoprof: warning: stdin is incomplete.*\n.*the last block is cut short/);
});

test('each kind of unreadable input has its own message', async (t) => {
  const box = sandbox(t);
  box.write('folder/a.mlpd', logOf('a'));
  box.write('output.mlpd.123', logOf('a'));
  for (const [args, message] of [
    [[box.write('empty', '')], /empty is empty/],
    [[box.write('mono', Buffer.from('015a504d03001108', 'hex'))], /a log of Mono's own profiler/],
    [[box.write('mono.gz', gzipSync(Buffer.from('015a504d03001108', 'hex')))], /a log of Mono's own profiler/],
    [[box.write('cpu', '{"nodes":[{"id":1}]}')], /looks like a \.cpuprofile/],
    [[box.write('heap', '{"snapshot":{"meta":{}}}')], /heap snapshot\. Read it with "monoprof heap"/],
    [[box.write('text', 'monoprof is a profiler\n')], /looks like text/],
    [[box.write('zeros', Buffer.alloc(99))], /does not start with "monoprof"/],
    [[box.write('newer', preamble(2))], /format version 2, .* Upgrade monoprof/],
    [['absent'], /cannot read absent: it does not exist\n/],
    [['folder'], /it is a folder\. Name a log in it: folder\/a\.mlpd/],
    [[], /output\.mlpd: it does not exist, but there is output\.mlpd\.123/],
  ]) {
    const { code, stdout, stderr } = await report(box, ...args);
    t.deepEqual([code, stdout], [1, '']);
    t.regex(stderr, message);
  }
});

test('a wrong call exits 2, with the nearest right one', async (t) => {
  const box = withLog(t);
  for (const [arg, message] of [
    ['--trace', /unknown option '--trace'\. Did you mean one of --traces, --track\?/],
    ['--reports=smaple', /unknown section "smaple"\. Did you mean "sample"\?/],
    ['--format=xml', /text, json/],
    ['--time=3', /as in 2-3\.5/],
    ['--time=3-1', /must end after it starts/],
    ['--maxframes=0', /from 1 to 4096/],
    ['--thread=mian', /no thread "mian"\. Did you mean "main"\?/],
    ['--out=no/report.txt', /the folder "no" does not exist/],
    ['--out=output.mlpd', /is a log that is being read/],
  ]) {
    const { code, stdout, stderr } = await report(box, arg);
    t.deepEqual([code, stdout], [2, '']);
    t.regex(stderr, message);
  }
  t.like(await report(box, '--help'), { code: 0, stderr: '' });
});

test('the logs of one run are merged, each once, on one clock', async (t) => {
  const box = withLog(t, logOf('parent'));
  const child = logOf('child', { pid: 101, startUnixMicros: START_UNIX_MICROS + 2e6 });
  box.write('output.mlpd.101', child);
  box.write('output.mlpd.102', logOf('otherRun', { pid: 102, runId: 'other' }));
  box.write('output.mlpd.old', logOf('old', { pid: 103 }));
  box.write('copy.gz', gzipSync(child));
  const merged = await box.report();
  t.deepEqual(selfTimes(merged), { parent: 100, child: 100 });
  t.like(merged, {
    header: { pid: 100, complete: true },
    sample: { functions: { 2: { name: 'main', totalMs: 200 } } },
  });
  t.deepEqual(selfTimes(await box.report('--no-children')), { parent: 100 });
  t.deepEqual(selfTimes(await box.report('--time=2-')), { child: 100 });
  t.is((await box.report('output.mlpd', './output.mlpd', 'copy.gz', 'output.mlpd.101')).sample.hits, 20);

  box.write('joined', Buffer.concat([logOf('parent'), child]));
  t.like(await box.report('joined'), { header: { complete: true, warnings: { length: 0 } }, sample: { hits: 20 } });

  box.write('output.mlpd.104', new LogWriter({ pid: 104 }).flush().bytes());
  box.write('output.mlpd.105', '');
  const { header } = await box.report();
  t.false(header.complete);
  t.regex(header.warnings.join('\n'), /output\.mlpd\.104 is incomplete.*\noutput\.mlpd\.105 was left out/);
});

test('logs whose names differ only in digits are of one family', async (t) => {
  const box = sandbox(t);
  box.write('app-100-20240101.mlpd', logOf('parent'));
  box.write('app-9999-20240102.mlpd', logOf('child', { pid: 9999 }));
  box.write('web-7-20240102.mlpd', logOf('unrelated', { pid: 7 }));
  t.deepEqual(selfTimes(await box.report('app-100-20240101.mlpd')), { parent: 100, child: 100 });
});

test('the default text fits two screens and leads with the time; --verbose has every row', async (t) => {
  const log = wideLog(200);
  for (let id = 101; id < 130; id++) {
    log
      .add('threads', { id, name: `worker ${id}`, kind: 2 })
      .add('collections', { thread: id, kind: id % 2, pauseMicros: id });
  }
  const box = withLog(t, log.end().bytes());
  const { stdout, stderr } = await report(box);
  t.is(stderr, '');
  t.true(stdout.split('\n').length <= 70, stdout);
  t.regex(stdout.split('\n')[4], /^Where the time went +2\.00 s of CPU time in 200 samples/);
  t.regex((await report(box, '--verbose')).stdout, /builtin199.*function199.*Longest pauses.*worker 129/s);
});

test('flags choose sections, order and stacks', async (t) => {
  const box = withLog(
    t,
    new LogWriter({ events: ['sample'] }).sample(['main', 'middle', 'hot'], 10).sample(['main']).end().bytes(),
  );
  t.deepEqual(Object.keys(await box.report('--reports=stats,sample')), ['stats', 'sample']);
  t.is((await box.report('--method-sort=total')).sample.functions[0].name, 'main');
  t.regex((await report(box, '--maxframes=1')).stdout, /hot +app\.js:1\n +100\.0% +middle +app\.js:1 …\n/);
  t.notRegex((await report(box)).stdout, /Garbage collection/);
  t.regex((await report(box, '--reports=gc')).stdout, /not recorded\. Record collections with --profile=log:gc/);
  t.regex((await report(box, '--debug')).stderr, /^output\.mlpd: segment 0, block 0, at 0\.110 s: .*samples 11/);
});

test('losses and notices are shown whatever the sections', async (t) => {
  const log = new LogWriter().add('losses', { what: 'samples', count: 1200 }).add('notices', { text: 'corrupt map' });
  const box = withLog(t, log.end().bytes());
  const both = /dropped 1,200 samples.*corrupt map/s;
  t.regex((await report(box, '--reports=thread')).stdout, both);
  t.regex((await report(box, '--reports=thread', '--format=json')).stderr, both);
  t.regex((await box.report()).header.warnings.join(), both);
});

test('no name reaches the terminal as anything but text', async (t) => {
  const name = 'a\x1b]0;title\x07\x9b\r\u202eb';
  const log = new LogWriter({ argv: [name], cwd: name, host: name, options: name, nodeVersion: name });
  log
    .sample([
      { name, file: name },
      { name, kind: 'native' },
    ])
    .add('threads', { id: 7, name })
    .add('notices', { text: name });
  log.add('modules', { file: log.string(`/node_modules/${name}/x`) }).add('losses', { what: name, count: 1 });
  const box = sandbox(t);
  box.write(name, log.end({ signal: name }).bytes());
  for (const args of [['--verbose', '--traces', '--debug'], ['--format=json'], ['--thread=none'], [`${name}.absent`]]) {
    const { stdout, stderr } = await report(box, name, ...args);
    t.notRegex((stdout + stderr).replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
    t.regex(stdout + stderr, /title/);
  }
  t.is((await box.report(name)).sample.functions[0].name, name);
});

test('--out replaces a file whole, or not at all', async (t) => {
  const box = withLog(t, wideLog(200).end().bytes());
  box.write('report.txt', 'earlier');
  const script = 'trap "" XFSZ; ulimit -f 1; exec node "$0" report --verbose --out=report.txt';
  const failed = await box.command('sh', ['-c', script, CLI]).done;
  t.like(failed, { code: 1, stderr: 'monoprof: cannot write report.txt: file too large\n' });
  t.is(box.read('report.txt'), 'earlier');
  t.like(await report(box, '--out=report.txt'), { code: 0, stdout: '' });
  t.regex(box.read('report.txt'), /Hottest functions/);
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['output.mlpd', 'report.txt']);
});

test('a reader that leaves early is no failure', async (t) => {
  const run = withLog(t, wideLog(3000).flush().bytes()).monoprof(['report', '--verbose', '--debug']);
  run.child.stdout.destroy();
  run.child.stderr.destroy();
  t.like(await run.done, { code: 0 });
});

test('colour and progress are for terminals only', (t) => {
  const { env } = process;
  t.teardown(() => Object.assign(process, { env }));
  process.env = { TERM: 'xterm' };
  t.deepEqual(
    [{ isTTY: true }, {}].map((stream) => screenOf(stream).colour),
    [true, false],
  );
  process.env = { TERM: 'xterm', NO_COLOR: '1' };
  t.false(screenOf({ isTTY: true }).colour);

  const drawn = [true, false].map((isTTY) => {
    let written = '';
    const progress = startProgress({ isTTY, write: (text) => (written += text) }, 0);
    progress.update('Reading', 0.5);
    progress.done();
    return written;
  });
  t.deepEqual(drawn, ['\r\x1b[KReading 50%\r\x1b[K', '']);
});
