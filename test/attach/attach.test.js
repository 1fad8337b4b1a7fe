const fs = require('node:fs');
const test = require('ava');
const { OBEDIENT, start, tool, until } = require('../control/support');
const { exceptMaglev } = require('../support/maglev');
const { readReport } = require('../support/read-report');
const { reportWhen } = require('../support/report-when');
const { onEachNode, sandbox } = require('../support/run');
const { attach, listenerCount, startAttach, startPlain, totalMs } = require('./support');

const WORKING = `
const { Worker } = require('node:worker_threads');
function early() { burn(150); }
function later() { burn(150); }
function startWorker(name) {
  const source = 'function ' + name + '() { for (let end = process.cpuUsage().user + 150e3; process.cpuUsage().user < end; ) for (let i = 0; i < 1e5; i++); }' +
    'require("node:worker_threads").parentPort.on("message", (word) => { if (word === "work") ' + name + '(); console.log(word + " ' + name + ' " + (Symbol.for("monoprof.link") in process)); })';
  return new Worker(source, { eval: true });
}
const oldWorker = startWorker('inOldWorker');
let newWorker;
early();
${OBEDIENT}`;

const BUSY = `function spin() { for (let i = 0; ; i = (i + 1) | 0); } require('node:fs').writeSync(1, 'ready\\n'); spin();`;

const read = (box, name) => readReport(box, fs.readFileSync(box.path(name)));
const stop = (box, { pid }) => tool(box, 'ctl', String(pid), 'stop');
const inspectorOpenings = (app) => app.output.stderr.split('Debugger listening').length - 1;

async function workIn(app, worker, name) {
  await until(async () => {
    app.child.stdin.write(`${worker}.postMessage('ask')\n`);
    return app.output.stdout.includes(`ask ${name} true`);
  });
  app.child.stdin.write(`${worker}.postMessage('work')\n`);
  await app.printed(new RegExp(`work ${name}`));
}

onEachNode(test, 'attach names old code and workers, leaves no trace, and works a second time', async (t, box) => {
  const app = await startPlain(box, { source: WORKING });
  await app.do('globalThis.envBefore = JSON.stringify(process.env)');
  const first = await attach(box, app, '--profile=log:sample,gc,output=first.mlpd');
  t.is(first.code, 0, first.stderr);
  t.is(listenerCount(app), 0);
  await app.do('early()');
  await workIn(app, 'oldWorker', 'inOldWorker');
  await app.do('newWorker = startWorker("inNewWorker")');
  await workIn(app, 'newWorker', 'inNewWorker');
  t.is((await stop(box, app)).stdout, `OK ${box.path('first.mlpd')}\n`);

  const report = await read(box, 'first.mlpd');
  t.like(report.header, { complete: true, pid: app.pid });
  t.deepEqual(exceptMaglev(report.header.warnings), []);
  for (const name of ['early', 'inOldWorker', 'inNewWorker']) t.true(totalMs(report, name) > 40, name);
  t.notRegex(fs.readFileSync(`/proc/${app.pid}/timers`, 'utf8'), /notify: signal\/tid/);

  // This is compiled while the agent is not listening.
  await app.do('later()');
  const second = await attach(box, app, '--profile=log:sample,output=second.mlpd');
  t.is(second.code, 0, second.stderr);
  await app.do('later(); console.log("same env", envBefore === JSON.stringify(process.env))');
  await app.do('oldWorker.terminate(); newWorker.terminate()');
  t.like(await app.end(), { code: 0 });
  t.regex(app.output.stdout, /^same env true/m);
  t.is(inspectorOpenings(app), 1);

  const again = await read(box, 'second.mlpd');
  t.true(again.header.complete);
  t.deepEqual(exceptMaglev(again.header.warnings), []);
  t.true(totalMs(again, 'later') > 40);
  t.is(totalMs(again, 'early'), 0);
  t.true(again.header.startTime > report.header.startTime);
  t.true(again.metadata.modules.some(({ file }) => file === box.path('app.js')));
});

onEachNode(test, 'a program that never returns to its event loop is recorded for a duration', async (t, box) => {
  const app = await startPlain(box, { source: BUSY });
  const { code, stderr } = await attach(box, app, '--profile=log:sample,duration=500ms');
  t.is(code, 0, stderr);
  t.regex(stderr, /wrote output\.mlpd\. Read it with: monoprof report\n$/);
  t.is(listenerCount(app), 0);
  const report = await read(box, 'output.mlpd');
  t.true(report.header.complete);
  t.true(totalMs(report, 'spin') > 0);
  t.regex((await tool(box, 'ctl', String(app.pid), 'stacks')).stdout, /at spin \(/);
  app.child.kill('SIGTERM');
  t.is((await app.done).signal, 'SIGTERM');
});

test('a busy program gets its second log too, and Ctrl-C brings the report to the command', async (t) => {
  const box = sandbox(t);
  const app = await startPlain(box, { source: BUSY });
  await attach(box, app, '--profile=log:duration=1ms');
  const command = startAttach(box, app, '--profile=log:sample,report');
  await command.printed(/Ctrl-C/, 'stderr');
  await until(
    async () => Number(/uptimeMs: (\d+)/.exec((await tool(box, 'ctl', String(app.pid), 'status')).stdout)[1]) > 300,
  );
  command.child.kill('SIGINT');
  const { code, stdout, stderr } = await command.done;
  t.is(code, 0, stderr);
  t.regex(stdout, /went on after "stop".*\bspin\b/s);
  t.is(app.output.stdout, 'ready\n');
  t.is(listenerCount(app), 0);
});

test('after its log the agent has no hook in the event loop, and does not follow new code', async (t) => {
  const box = sandbox(t);
  await box.command('mkfifo', ['pipe']).done;
  const app = await startPlain(box);
  const countHooks = (label) =>
    app.do(
      `console.log("${label}", process.report.getReport().libuv.filter((h) => h.type === "prepare" && h.is_active).length)`,
    );
  await countHooks('before');
  await attach(box, app, '--profile=log:sample,duration=1ms');
  await countHooks('after');
  const [before, after] = ['before', 'after'].map(
    (label) => new RegExp(`^${label} (\\d+)`, 'm').exec(app.output.stdout)[1],
  );
  t.is(after, before);

  // A thread that is blocked cannot list its code, so a name could only have come from V8's events.
  app.child.stdin.write(
    '(function unheardOf() { require("fs").writeSync(1, "blocked\\n"); require("fs").readFileSync("pipe"); })()\n',
  );
  await app.printed(/^blocked/m);
  const { stdout } = await tool(box, 'ctl', String(app.pid), 'stacks');
  t.regex(stdout, /"main".*blocked in native code/);
  t.notRegex(stdout, /unheardOf/);
});

for (const options of ['--profile=none', '--profile=log:sample,duration=1ms']) {
  test(`a program started with ${options} gets a log through its socket`, async (t) => {
    const box = sandbox(t);
    const app = await start(t, box, options, { env: { NODE_OPTIONS: '--inspect-port=0' } });
    const client = await app.connect();
    await until(async () => ['ended', 'no-log'].includes((await client.status()).state));
    t.regex((await client.send('attach')).text, /^no request is waiting/);
    t.false((await client.send('attach output=x')).ok);
    t.regex((await attach(box, app, '--profile=log:output=no/x')).stderr, /the folder "no" does not exist/);

    t.is((await attach(box, app, '--profile=log:sample,exception,output=new.mlpd')).code, 0);
    await app.do('burn(100); try { null.x } catch {}');
    t.like(await app.end(), { code: 0, stderr: '' });
    const report = await read(box, 'new.mlpd');
    t.true(report.header.complete);
    t.true(totalMs(report, 'burn') > 30);
    t.like(
      report.exception.types.find(({ type }) => type === 'TypeError'),
      { count: 1 },
    );
  });
}

test('a log that is running takes other events, but no other output', async (t) => {
  const box = sandbox(t);
  const app = await start(t, box, '--profile=log:gc,start-disabled', { env: { NODE_OPTIONS: '--inspect-port=0' } });
  const refused = await attach(box, app, '--profile=log:output=other,duration=1');
  t.is(refused.code, 1);
  t.regex(refused.stderr, /has a log already, .*output\.mlpd, so it cannot take output, duration\. .* ctl \d+ stop/);
  t.is((await attach(box, app, '--profile=log:sample=200')).code, 0);
  await app.do('burn(100)');
  t.truthy(await reportWhen(box, (report) => totalMs(report, 'burn') > 0));
  t.is((await app.end()).stderr, '');
});

onEachNode(test, "an open inspector stays open, and the program's server gets no request", async (t, box) => {
  const source = `require('node:net').createServer(() => console.log('stray')).listen(0, '127.0.0.1').unref();${OBEDIENT}`;
  const app = await startPlain(box, { source, flags: ['--inspect=127.0.0.1:0'] });
  await app.do('0');
  const { code, stderr } = await attach(box, app);
  t.is(code, 0, stderr);
  t.is(listenerCount(app), 2);
  t.notRegex((await app.end()).stdout, /stray/);
  t.true((await read(box, 'output.mlpd')).header.complete);
});
