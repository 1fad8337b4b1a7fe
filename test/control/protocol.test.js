const net = require('node:net');
const test = require('ava');
const fc = require('fast-check');
const { didYouMean } = require('../../proto/suggest.ts');
const { nodes, sandbox } = require('../support/run');
const { exchange, start, until } = require('./support');

async function serve(t, more) {
  const box = sandbox(t, nodes[0]);
  const app = await start(t, box, '--profile=log:sample,nodefaults,port=0', more);
  return { box, app, tcp: await app.tcp(), client: await app.connect() };
}

test('takes any case, line ending and split into packets, and answers in order', async (t) => {
  const { app, tcp } = await serve(t);
  const sent = 'DiSable\r\n\n  set  Sample=7 \nENABLE\r\0set=nosample\nenable';
  for (const address of [tcp, app.address]) {
    const answers = 'OK disabled\nNothing is recorded until: enable\nOK sample=7\nOK recording\nOK\nOK recording\n';
    t.is(await exchange(address, sent), answers);
    t.is(await exchange(address, ...sent), answers);
  }
});

test('answers a thousand pipelined commands in order, slow ones among them', async (t) => {
  const { tcp } = await serve(t);
  const rates = Array.from({ length: 1000 }, (_, index) => index + 1);
  const answers = await exchange(tcp, rates.map((hz) => `set sample=${hz}\n${hz % 100 ? '' : 'flush\n'}`).join(''));
  t.is(answers.replace(/ \/.*/g, ''), rates.map((hz) => `OK sample=${hz}\n${hz % 100 ? '' : 'OK\n'}`).join(''));
});

test('quit closes the connection and nothing else', async (t) => {
  const { tcp, client } = await serve(t);
  t.is(await exchange(tcp, 'quit\ndisable\n'), 'OK\n');
  t.is((await client.status()).state, 'recording');
  await client.run('QUIT');
  await client.closed;
});

test('names the nearest command, as the command line would', async (t) => {
  const { client } = await serve(t);
  t.like(await client.send('stauts'), {
    ok: false,
    text: 'unknown command "stauts". Did you mean "status"? (all commands: help)',
  });
  t.like(await client.send('status now'), { ok: false, text: '"status" takes no argument' });
  const names = (await client.run('help')).lines.map((line) => /^[\w-]+/.exec(line)[0]);
  for (const name of ['enable', 'disable', 'set', 'status', 'flush', 'help', 'quit'])
    t.true(names.includes(name), name);
  for (const word of ['flsh', 'disab', 'enabel', 'xyzzyplugh', 'hlep']) {
    t.is((await client.send(word)).text, `unknown command "${word}".${didYouMean(word, names)} (all commands: help)`);
  }
});

test('ignores the negotiation of telnet, and answers its timing mark', async (t) => {
  const { tcp } = await serve(t);
  const sent = '\xff\xfd\x03\xff\xfb\x18dis\xff\xfa\x1f\x00\n\xff\xffquit\n\xff\xf0ab\xff\xf1le\r\n';
  t.is(await exchange(tcp, ...sent), 'OK disabled\n');
  t.is(await exchange(tcp, '\xff\xf4\xff\xfd\x06'), '\xff\xfc\x06');
});

test('serves the real telnet and nc', async (t) => {
  const { box, app, tcp, client } = await serve(t);
  // A minus before the port makes telnet negotiate.
  const telnet = box.command('telnet', ['--', tcp.host, `-${tcp.port}`]);
  telnet.child.stdin.write('set sample=11\n');
  await telnet.printed(/^OK sample=11/m);
  telnet.child.stdin.write('quit\n');
  await telnet.done;
  for (const [hz, target] of [
    [12, [tcp.host, String(tcp.port)]],
    [13, ['-U', app.address.path]],
  ]) {
    const nc = box.command('nc', ['-N', ...target]);
    nc.child.stdin.end(`set sample=${hz}\n`);
    t.is((await nc.done).stdout, `OK sample=${hz}\n`);
  }
  t.is((await client.status()).options, 'sample=13');
});

test('drops HTTP without running its body', async (t) => {
  const { tcp, client } = await serve(t);
  t.is(await exchange(tcp, 'POST / HTTP/1.1\r\n', 'Host: x\r\n\r\n', 'disable\n'), '');
  t.regex(await exchange(tcp, `POST /${'a'.repeat(9000)} HTTP/1.1\r\n\r\ndisable\n`), /^ERROR a line[^\n]*\n$/);
  t.is(await exchange(tcp, '\x16\x03\x01\ndisable\n'), '');
  await t.throwsAsync(fetch(`http://${tcp.host}:${tcp.port}/`, { method: 'POST', body: '\ndisable\n' }));
  t.is((await client.status()).state, 'recording');
});

test('takes a line of 4096 bytes and refuses a longer one', async (t) => {
  const { tcp } = await serve(t);
  t.is(await exchange(tcp, `${'enable'.padEnd(4096)}\r\n`), 'OK recording\n');
  t.is(
    await exchange(tcp, `enable\n${'enable'.padEnd(4097)}\nenable\n`),
    'OK recording\nERROR a line may have at most 4096 bytes\n',
  );
});

test('serves 128 clients, refuses one more, and serves it once there is room', async (t) => {
  const { app, tcp, client } = await serve(t);
  const others = await Promise.all(Array.from({ length: 127 }, () => app.connect(tcp)));
  await Promise.all([client, ...others].map((other) => other.status()));
  t.is(await exchange(tcp, 'enable\n'), 'ERROR there are already 128 clients\n');
  await t.throwsAsync(async () => (await app.connect(tcp)).status(), { message: /already 128 clients/ });
  client.close();
  await until(async () => (await exchange(tcp, 'enable\n')) === 'OK recording\n');
});

test('a client that never reads blocks neither other clients nor the end of the program', async (t) => {
  const { app, client } = await serve(t);
  const deaf = net
    .connect(app.address)
    .on('error', () => {})
    .pause();
  t.teardown(() => deaf.destroy());
  deaf.write(`${'help\n'.repeat(200_000)}disable\n`);
  for (let round = 0; round < 1000; round++) await client.run('enable');
  t.true(deaf.writableLength > 0);
  t.is((await client.status()).state, 'recording');
  t.like(await app.end(), { code: 0 });
});

test('any bytes get whole answers in safe text', async (t) => {
  const { app, client } = await serve(t);
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const line = fc.uint8Array({ min: 14, max: 254, maxLength: 200, size: 'max' });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom('x', 'set x', 'set sample=x'), line, async (prefix, bytes) => {
      const answer = await exchange(app.address, `${prefix}${Buffer.from(bytes).toString('latin1')}\n`);
      t.regex(decoder.decode(Buffer.from(answer, 'latin1')), /^ERROR [^\p{Cc}\u2028\u2029]+\n$/u);
    }),
    { seed: 3, numRuns: 100 },
  );
  t.is((await client.status()).state, 'recording');
});

test("status gives the program's own text back exactly, on lines that cannot end an answer", async (t) => {
  const args = ['a\nOK\n', '"\\\x1b[2J\x7f\x9b\u2028ERROR 日本 😀'];
  const { box, app, tcp, client } = await serve(t, { args });
  const status = await client.status();
  t.deepEqual(status.argv.slice(-3), [box.path('app.js'), ...args]);
  t.like(status, {
    pid: app.pid,
    parentPid: process.pid,
    cwd: box.dir,
    log: box.path('output.mlpd'),
    events: ['sample'],
  });
  t.is(status.port, `127.0.0.1:${tcp.port}`);
  t.regex(Buffer.from(await exchange(tcp, 'status\n'), 'latin1').toString(), /^([a-zA-Z]+: [^\p{Cc}\u2028]+\n)+OK\n$/u);
});
