const test = require('ava');
const fs = require('node:fs');
const path = require('node:path');
const { exchange, start, tool, until } = require('../control/support');
const { selfTimes } = require('../support/read-report');
const { onEachNode, PACKAGE, portable, rest } = require('./support');

const STUCK = `class Leak {}
globalThis.kept = Array.from({ length: 1234 }, () => new Leak());
function stuck() {
  require('node:fs').writeSync(1, 'ready\\n');
  for (;;);
}
stuck();`;

onEachNode(test, 'a stuck program answers with its stack and a heapshot', async (t, box) => {
  const app = await start(t, box, '', { source: STUCK });
  const client = await app.connect();
  await until(async () => /at stuck \(.*app\.js/.test((await client.run('stacks')).lines[1]));
  const { text: file } = await client.run('heapshot');
  t.is(file, box.path(`output.${app.pid}.1.heapsnapshot`));
  t.is(fs.statSync(file).mode & 0o777, 0o600);
  await client.run('flush');
  const [shot] = (await box.log()).heapshot.shots;
  t.true(shot.classes.some(({ name, count }) => name === 'Leak' && count === 1234));
  t.true(shot.pauseMs > 0);
});

test('ps and ctl find it, and recording follows enable, set and disable', async (t) => {
  const box = portable(t);
  const app = await start(t, box, '--profile=log:gc,start-disabled,port=extra.sock');
  t.regex((await tool(box, 'ps')).stdout, new RegExp(`^${app.pid} .* disabled `, 'm'));
  const client = await app.connect({ path: box.path('extra.sock') });
  const spin = (name) => app.do(`(function ${name}() { burn(100); })()`);
  t.is((await client.run('set sample=500,nogc')).text, 'sample=500,exception,counter');
  await spin('before');
  t.is((await tool(box, 'ctl', String(app.pid), 'enable')).stdout, 'OK recording\n');
  await spin('during');
  await client.run('disable');
  await spin('after');
  t.like(await client.send('set jit'), { ok: false, text: 'the portable engine cannot record: jit' });
  t.like(await client.send('set zip'), { ok: false });
  t.regex(await exchange(app.address, 'DISA', 'BEL\r\n\nquit\nhelp\n'), /^ERROR .*Did you mean "disable".*\nOK\n$/);
  t.regex(await exchange(app.address, 'x'.repeat(5000)), /^ERROR a line may have at most 4096 bytes\n$/);
  t.is(await exchange(app.address, 'POST / HTTP/1.1\r\n\r\nenable\n'), '');

  t.is(rest((await app.end()).stderr), '');
  const names = (await box.log()).sample.functions.map(({ name }) => name);
  t.deepEqual(
    ['before', 'during', 'after'].filter((name) => names.includes(name)),
    ['during'],
  );
  t.deepEqual(fs.readdirSync(box.path('sockets')), []);
});

test('duration= ends the log, and the program goes on and ends as it would', async (t) => {
  const box = portable(t);
  const app = await start(t, box, '--profile=log:sample-real,duration=300ms');
  await until(async () => (await box.log()).header.complete);
  const client = await app.connect();
  t.is((await client.status()).state, 'ended');
  t.true(Object.keys(selfTimes(await box.log())).length > 0);
  t.like(await app.end(), { code: 0 });
});

test('the library, a custom command, the coverage command and shots at collections and shutdown work', async (t) => {
  const box = portable(t);
  box.write('mine.js', "exports.init = (_, api) => api.addCommand({ name: 'hi', help: '', run: () => ['there'] });");
  const options = '--profile=log:heapshot-on-shutdown,heapshot-keep=2 --profile=./mine.js --profile=coverage';
  const app = await start(t, box, options, { env: { NODE_OPTIONS: '--expose-gc' } });
  const client = await app.connect();
  t.regex(JSON.stringify(await client.run('hi')), /there/);
  t.is((await client.run('coverage')).text, box.path('coverage.xml'));
  t.regex(box.read('coverage.xml'), /name="burn"/);

  const library = `require(${JSON.stringify(path.join(PACKAGE, 'dist/agent-api-index.js'))})`;
  await app.do(`${library}.mark('here'); ${library}.triggerHeapshot().then(console.log)`);
  await app.printed(/\.1\.heapsnapshot/);
  await client.run('heap-snapshot-counter=1');
  await app.do('gc()');
  await until(() => fs.existsSync(box.path(`output.${app.pid}.2.heapsnapshot`)));
  const { code, stderr } = await app.end();
  t.deepEqual([code, rest(stderr)], [0, '']);
  const report = await box.log();
  t.deepEqual(
    report.heapshot.shots.map(({ file }) => path.basename(file)),
    [1, 3].map((number) => `output.${app.pid}.${number}.heapsnapshot`),
  );
  t.regex(JSON.stringify(report.marks), /"here"/);
});
