// However the process ends, it ends as it would have, and the log has what happened.
const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');
const { selfMs, totalMs } = require('../support/samples');

onEachNode(test, 'a signal in a busy loop leaves a complete log, and kills', async (t, box) => {
  await Promise.all(
    ['SIGTERM', 'SIGINT', 'SIGHUP'].map(async (signal) => {
      const run = box.monoprof([`--profile=log:sample,output=${signal}`, program('busy-loop.js')]);
      await run.printed(/ready/);
      run.child.kill(signal);
      t.like(await run.done, { signal, stderr: '' });
      const report = await box.report(signal);
      t.like(report.header, { pid: run.pid, complete: true, signal });
      t.true(selfMs(report, 'hotLoop') > 100);
    }),
  );
});

for (const options of ['sample', 'sample,zip']) {
  test(`SIGKILL costs at most half a second: ${options}`, async (t) => {
    const box = sandbox(t);
    const run = box.monoprof([`--profile=log:${options}`, program('busy-loop.js'), '1000']);
    await run.printed(/ready/);
    run.child.kill('SIGKILL');
    const busyMs = Number((await run.done).stdout.match(/(\d+)\n$/)[1]);
    const report = await box.report();
    t.false(report.header.complete);
    t.true(totalMs(report, 'hotLoop') >= busyMs - 500);
  });
}

const WORK = `function doomed() { require(${JSON.stringify(program('spin.js'))}).repeatFor(700, () => {}); } doomed();`;

for (const [title, flags, ending] of [
  ['process.abort()', [], 'process.abort()'],
  ['heap exhaustion', ['--max-old-space-size=16'], 'for (const all = []; ; ) all.push({ all })'],
]) {
  test(`after ${title} the log opens, incomplete`, async (t) => {
    const box = sandbox(t);
    const { signal } = await box.preload('', [...flags, box.write('a.js', WORK + ending)]).done;
    t.is(signal, 'SIGABRT');
    const report = await box.report();
    t.false(report.header.complete);
    t.true(totalMs(report, 'doomed') >= 150);
  });
}

onEachNode(test, "the log is complete after a signal that follows the program's own listener", async (t, box) => {
  const source = `process.once('SIGTERM', () => { process.kill(process.pid, 'SIGTERM'); console.log('too far'); });
    setInterval(() => {}, 1000); process.kill(process.pid, 'SIGTERM');`;
  t.like(await box.monoprof([box.write('a.js', source)]).done, { signal: 'SIGTERM', stdout: '' });
  t.like((await box.report()).header, { complete: true, signal: 'SIGTERM' });
});

onEachNode(test, "a signal is guarded again once Node has closed the program's listener", async (t, box) => {
  // The process waits for the log's reader, which so sees it in the middle of its exit.
  const reader = 'cat > output.mlpd; grep SigCgt /proc/$PPID/status > caught';
  await box.preload(`--profile=log:output='|${reader}'`, ['-e', "process.on('SIGINT', () => {})"]).done;
  const SIGINT_BIT = 2n;
  t.is(BigInt(`0x${box.read('caught').split(/\s+/)[1]}`) & SIGINT_BIT, SIGINT_BIT);
});

onEachNode(test, 'recording goes on after the program has sent itself a signal that it survives', async (t, box) => {
  const source = `process.kill(process.pid, 'SIGWINCH'); process.kill(process.pid, 'SIGCONT'); ${WORK.replace('700', '200')}`;
  await box.monoprof([box.write('a.js', source)]).done;
  const report = await box.report();
  t.true(report.header.complete);
  t.true(totalMs(report, 'doomed') > 100);
});

test("work in the program's exit listener is in the log", async (t) => {
  const box = sandbox(t);
  await box.monoprof([
    box.write('a.js', `process.on('exit', () => { ${WORK.replace('700', '200')} }); process.exit();`),
  ]).done;
  t.true(totalMs(await box.report(), 'doomed') > 100);
});
