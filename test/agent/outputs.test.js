// Every form of `output=`, and outputs that fail.
const fs = require('node:fs');
const test = require('ava');
const { CLI, program, sandbox } = require('../support/run');

const EMPTY = program('spin.js');
const logTo = (box, output, file = EMPTY, options = {}) =>
  box.monoprof([`--profile=log:sample,output=${output}`, file], options).done;
const isComplete = async (box, log) => (await box.report(log)).header.complete;

test('a file is private, and the log before it is kept', async (t) => {
  const box = sandbox(t);
  const pids = [];
  for (let run = 0; run < 3; run++) pids.push((await box.monoprof([EMPTY]).done).pid);
  t.is(fs.statSync(box.path('output.mlpd')).mode & 0o777, 0o600);
  t.like((await box.report()).header, { pid: pids[2], processes: { length: 1 } });
  t.is((await box.report('output.mlpd.old')).header.pid, pids[1]);
});

test('+ appends the pid, %p and %t expand, and quotes protect commas', async (t) => {
  const box = sandbox(t);
  const plus = await logTo(box, '+a');
  t.true(await isComplete(box, `a.${plus.pid}`));
  const { pid } = await logTo(box, '"b,%p 100%%"\\,%t');
  t.regex(fs.readdirSync(box.dir).sort()[1], new RegExp(`^b,${pid} 100%,20\\d{12}$`));
});

test('a second process that finds the file in use writes beside it', async (t) => {
  const box = sandbox(t);
  const first = box.monoprof([box.write('a.js', "console.log('up'); process.stdin.resume();")]);
  await first.printed(/up/);
  const second = await box.monoprof([EMPTY]).done;
  first.child.stdin.end();
  await first.done;
  t.like((await box.report()).header, { pid: first.pid, complete: true, processes: { length: 1 } });
  t.true(await isComplete(box, `output.mlpd.${second.pid}`));
});

test('#N is a descriptor, through the launcher too', async (t) => {
  const box = sandbox(t);
  await logTo(box, '#3', EMPTY, { stdio: ['ignore', 'pipe', 'pipe', fs.openSync(box.path('log'), 'w')] });
  t.true(await isComplete(box, 'log'));
});

test("Node's own descriptors are not taken for an output", async (t) => {
  const box = sandbox(t);
  for (const fd of [3, 4, 5, 99]) {
    const { code, stderr } = await box.preload(`--profile=log:output=#${fd}`, [EMPTY]).done;
    t.is(code, 2);
    t.regex(stderr, new RegExp(`cannot write descriptor ${fd}: it was not passed open`));
  }
});

test('|CMD gets the whole log before the program is gone, and is not profiled', async (t) => {
  const box = sandbox(t);
  const { stdout } = await logTo(box, `"|tee log | node ${CLI} report --format=json -"`);
  t.true(JSON.parse(stdout).header.complete);
  t.deepEqual(fs.readdirSync(box.dir), ['log']);
});

test('zip makes a file that gzip accepts', async (t) => {
  const box = sandbox(t);
  await logTo(box, 'log.gz,zip');
  t.is((await box.command('gzip', ['-d', '-k', 'log.gz']).done).code, 0);
  t.true(await isComplete(box, 'log.gz'));
  t.true(await isComplete(box, 'log'));
});

test('report prints to stdout or to output=, covers children, and leaves no log', async (t) => {
  const box = sandbox(t);
  const env = { TMPDIR: box.path('tmp') };
  fs.mkdirSync(env.TMPDIR);
  const { stdout } = await box.monoprof(['--profile=log:sample,report', program('family.js')], { env }).done;
  t.regex(stdout, /Where the time went[\s\S]*\b5 processes|\b5 processes[\s\S]*Where the time went/);
  t.is((await logTo(box, 'report.txt,report', program('frameless.js'), { env })).stdout, '');
  t.regex(box.read('report.txt'), /lookUp/);
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['report.txt', 'tmp']);
  t.deepEqual(
    fs.readdirSync(env.TMPDIR).filter((name) => name.startsWith('monoprof-report')),
    [],
  );
});

test('report also prints after SIGINT', async (t) => {
  const box = sandbox(t);
  const run = box.monoprof(['--profile=log:sample,report', program('busy-loop.js')]);
  await run.printed(/ready/);
  run.child.kill('SIGINT');
  const { signal, stdout } = await run.done;
  t.is(signal, 'SIGINT');
  t.regex(stdout, /hotLoop/);
});

for (const [title, output, cause] of [
  ['a full disk', '/dev/full', /No space left on device/],
  ['a command that exits', '|exit 1', /Broken pipe|has not read/],
  ['a command that never reads', '"|exec sleep 4 >&- 2>&-"', /has not read/],
]) {
  test(`${title} costs one warning, and the program runs on`, async (t) => {
    const box = sandbox(t);
    const file = box.write('a.js', "setTimeout(() => { console.log('done'); process.exitCode = 5; }, 450);");
    const { code, stdout, stderr } = await logTo(box, output, file);
    t.like({ code, stdout }, { code: 5, stdout: 'done\n' });
    t.regex(stderr, /^monoprof: [^\n]*\n$/);
    t.regex(stderr, cause);
  });
}

test('a command that reads late finds whole segments, and a count of what was dropped', async (t) => {
  const box = sandbox(t);
  // Each script's long name goes into the log, which is soon more than the agent will hold.
  const source = `const vm = require('vm'), fs = require('fs');
    let count = 0;
    const flood = setInterval(() => {
      for (let i = 0; i < 100; i++) vm.runInThisContext('1', 'x'.repeat(3000) + count++);
    }, 5);
    process.stdin.once('data', () => { clearInterval(flood); fs.writeFileSync('go', ''); process.stdin.destroy(); setTimeout(() => {}, 600); });`;
  const run = box.monoprof([
    '--profile=log:output="|until [ -e go ]; do sleep 0.05; done; cat > log"',
    box.write('a.js', source),
  ]);
  await run.printed(/does not keep up/, 'stderr');
  run.child.stdin.write('\n');
  t.is((await run.done).code, 0);
  const { header } = await box.report('log', '--reports=header');
  t.false(header.complete);
  t.true(header.processes[0].losses.some(({ what, count }) => what === 'blocks' && count > 0));
  t.is(header.processes[0].skipped.bytes, 0);
});

test('on a terminal, one closing line names the next command', async (t) => {
  const box = sandbox(t);
  const { stdout } = await box.command('script', ['-qec', `node ${CLI} ${EMPTY}`, '/dev/null']).done;
  t.is(stdout, 'monoprof: wrote output.mlpd. Read it with: monoprof report\r\n');
});
