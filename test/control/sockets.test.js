const fs = require('node:fs');
const net = require('node:net');
const { once } = require('node:events');
const os = require('node:os');
const test = require('ava');
const { nodes, onEachNode, sandbox } = require('../support/run');
const { OBEDIENT, controlEnv, exchange, start, tool, until } = require('./support');

const newBox = (t) => sandbox(t, nodes[0]);
const sockets = (box) => fs.readdirSync(box.path('sockets'));
const listed = async (box) => JSON.parse((await tool(box, 'ps', '--format', 'json')).stdout).processes;
// Only root can act as another user.
const asRoot = process.getuid() === 0 ? test : test.skip;
const OTHER_USER = { uid: 54_321, gid: 54_321 };

async function listening(t, address) {
  const server = net.createServer().listen(address);
  t.teardown(() => server.close());
  await once(server, 'listening');
  return server;
}

/** A client that sends a command and closes its socket without reading. */
function hangUp(box, { port }, command, user) {
  return box.command('/bin/bash', ['-c', `echo '${command}' > /dev/tcp/127.0.0.1/${port}`], { cwd: '/', ...user }).done;
}

onEachNode(test, 'the socket is private, goes at any orderly end, and an idle client delays none', async (t, box) => {
  for (const signal of [null, 'SIGTERM', 'SIGINT', 'SIGHUP']) {
    const app = await start(t, box, '--profile=log:sample,port=my.sock');
    const client = await app.connect();
    await client.status();
    const modes = ['sockets', `sockets/${app.pid}.sock`, 'my.sock'].map(
      (name) => fs.statSync(box.path(name)).mode & 0o777,
    );
    t.deepEqual(modes, [0o700, 0o600, 0o600]);
    if (signal) app.child.kill(signal);
    t.like(await (signal ? app.done : app.end()), { signal, stderr: '' });
    t.deepEqual(sockets(box), []);
    t.false(fs.existsSync(box.path('my.sock')));
  }
});

test('ps lists the living, and neither a killed nor a stopped process confuses it', async (t) => {
  const box = newBox(t);
  t.like(await tool(box, 'ps'), { code: 0, stdout: 'No running program has the agent.\n' });
  const living = await start(t, box, '--profile=log:sample,nodefaults', { args: ['a\nb\x1b[2J'] });
  const [killed, stopped] = [await start(t, box, '--profile=none'), await start(t, box, '--profile=none')];
  const hidden = await start(t, box, '--profile=none --attach=disable');
  await until(() => sockets(box).length === 3);
  killed.child.kill('SIGKILL');
  await killed.done;
  stopped.child.kill('SIGSTOP');

  const [text, processes] = await Promise.all([tool(box, 'ps'), listed(box)]);
  t.deepEqual(
    new Map(processes.map(({ pid, state }) => [pid, state])),
    new Map([
      [living.pid, 'recording'],
      [stopped.pid, 'no-answer'],
    ]),
  );
  t.regex(
    text.stdout,
    new RegExp(`^${living.pid} .* recording +sample +output.mlpd +node .*app.js a\\S+b\\S+2J$`, 'm'),
  );
  t.notRegex(text.stdout.replaceAll('\n', ''), /\p{Cc}/u);
  t.deepEqual(sockets(box).sort(), [`${living.pid}.sock`, `${stopped.pid}.sock`].sort());

  for (const [{ pid }, cause] of [
    [killed, /there is no process/],
    [stopped, /is stopped/],
    [hidden, /has no control socket/],
  ]) {
    const { code, stderr } = await tool(box, 'ctl', String(pid), 'status');
    t.is(code, 1);
    t.regex(stderr, cause);
  }
});

test('ctl prints the answer, and its exit code tells OK, ERROR and a wrong call apart', async (t) => {
  const box = newBox(t);
  const pid = String((await start(t, box, '--profile=log:nodefaults')).pid);
  t.like(await tool(box, 'ctl', pid, 'set', 'sample=20'), { code: 0, stdout: 'OK sample=20\n', stderr: '' });
  t.like(await tool(box, 'ctl', pid, 'stack'), {
    code: 1,
    stdout: '',
    stderr: 'monoprof: ERROR unknown command "stack". Did you mean "stacks"? (all commands: help)\n',
  });
  for (const args of [[pid], ['me', 'status'], [pid, 'status\ndisable'], [pid, ' ']])
    t.is((await tool(box, 'ctl', ...args)).code, 2);
});

test('the usual folder does not depend on the environment', async (t) => {
  const box = newBox(t);
  const env = { MONOPROF_CONTROL_DIR: '', XDG_RUNTIME_DIR: box.dir, TMPDIR: box.dir };
  const app = await start(t, box, '--profile=none', { env });
  const { stdout } = await box.monoprof(['ctl', String(app.pid), 'status'], { env: { XDG_RUNTIME_DIR: undefined } })
    .done;
  t.regex(stdout, new RegExp(`^pid: ${app.pid}\n`));
  await app.end();
});

test('a folder that is not private gets no socket, and the program goes on', async (t) => {
  const box = newBox(t);
  fs.mkdirSync(box.path('open'));
  fs.chmodSync(box.path('open'), 0o777);
  fs.mkdirSync(box.path('private'), 0o700);
  fs.symlinkSync('private', box.path('link'));
  for (const [folder, cause] of [
    ['open', /must be 0700/],
    ['link', /symbolic link/],
    ['no/such', /No such file/],
  ]) {
    const app = await start(t, box, '--profile=log:start-disabled', { env: { MONOPROF_CONTROL_DIR: folder } });
    await app.printed(cause, 'stderr');
    t.deepEqual([...fs.readdirSync(box.path('open')), ...fs.readdirSync(box.path('private'))], []);
    t.like(await app.end(), { code: 0 });
  }
  t.like(await (await start(t, box, '--profile=log', { env: { MONOPROF_CONTROL_DIR: 'open' } })).end(), {
    code: 0,
    stderr: '',
  });
});

test('a port that cannot be had stops the run before the program and before the log', async (t) => {
  const box = newBox(t);
  const { port } = (await listening(t, { host: '127.0.0.1', port: 0 })).address();
  await listening(t, { path: box.path('used.sock') });
  const file = box.write('app.js', "console.log('started')");
  for (const [given, cause] of [
    [port, new RegExp(`cannot listen on 127.0.0.1:${port} .*it is in use`)],
    ['used.sock', /in use by a running program/],
    ['app.js', /exists, and is not a socket/],
    ['no/x.sock', /the folder "no" does not exist/],
    ['x'.repeat(120), /at most 107 bytes/],
    ['#99', /no such descriptor/],
    ['65536', /expected a number from 0 to 65535/],
    ['0.0.0.0:80', /always on 127.0.0.1/],
  ]) {
    const option = `--profile=log:port=${given}`;
    for (const { code, stdout, stderr } of await Promise.all([
      box.monoprof([option, file]).done,
      box.preload(option, [file]).done,
    ])) {
      t.deepEqual([code, stdout], [2, '']);
      t.regex(stderr, cause);
    }
  }
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['app.js', 'used.sock']);
});

test('a port can be taken again at once, even after SIGKILL', async (t) => {
  const box = newBox(t);
  const first = await start(t, box, '--profile=log:port=0');
  const tcp = await first.tcp();
  await (await first.connect(tcp)).status();
  await first.end();
  const path = box.path('my.sock');
  for (const [given, address] of [
    [tcp.port, tcp],
    [path, { path }],
    [path, { path }],
  ]) {
    const app = await start(t, box, `--profile=log:port=${given}`);
    t.is((await (await app.connect(address)).status()).pid, app.pid);
    app.child.kill('SIGKILL');
    await app.done;
  }
});

test('children and workers leave the port to the first process, and have sockets of their own', async (t) => {
  const box = newBox(t);
  const source = `
    const { Worker, isMainThread } = require('node:worker_threads');
    if (isMainThread && process.send) process.on('message', () => {}).send('');
    else if (isMainThread) new Worker(__filename).on('exit', () => {
      const child = require('node:child_process').fork(__filename).on('message', () => console.log('ready', child.pid));
      process.stdin.resume().on('end', () => child.disconnect());
    });`;
  const app = await start(t, box, '--profile=log:port=my.sock', { source });
  const childPid = Number((await app.printed(/ready (\d+)/))[1]);
  await until(() => sockets(box).length === 2);
  const ports = new Map((await listed(box)).map(({ pid, port }) => [pid, port]));
  t.deepEqual(
    ports,
    new Map([
      [app.pid, box.path('my.sock')],
      [childPid, null],
    ]),
  );
  t.like(await app.end(), { code: 0, stderr: '' });
});

test('serves an inherited descriptor, connected or listening, through the launcher', async (t) => {
  const box = newBox(t);
  const launch = (third) =>
    box.monoprof(['--profile=log:port=#3', box.write('app.js', OBEDIENT)], {
      env: controlEnv(box),
      stdio: ['pipe', 'pipe', 'pipe', third],
    });
  const link = launch('pipe').child.stdio[3].setEncoding('utf8');
  link.write('disable\nquit\n');
  t.is((await link.toArray()).join(''), 'OK disabled\nOK\n');

  const server = await listening(t, { host: '127.0.0.1', port: 0 });
  const { port } = server.address();
  const app = launch(server._handle.fd);
  server.close();
  await app.printed(/ready/);
  t.regex(
    await exchange({ host: '127.0.0.1', port }, 'status\n'),
    new RegExp(`^pid: ${app.pid}\n[^]*port: "#3"\nOK\n$`),
  );
});

test('listens on loopback only', async (t) => {
  const { port } = await (await start(t, newBox(t), '--profile=log:port=0')).tcp();
  const hex = port.toString(16).toUpperCase().padStart(4, '0');
  t.regex(fs.readFileSync('/proc/net/tcp', 'utf8'), new RegExp(`: 0100007F:${hex} 00000000:0000 0A`));
});

test('a client that has hung up before it was accepted is served if the kernel still knows its user', async (t) => {
  const box = newBox(t);
  const app = await start(t, box, '--profile=log:nodefaults,debug,port=0');
  const [tcp, client] = [await app.tcp(), await app.connect()];
  app.child.kill('SIGSTOP');
  const unix = net.connect(app.address);
  await new Promise((resolve) => unix.write('help\nset gc\n', resolve));
  unix.destroy();
  await hangUp(box, tcp, 'disable');
  // Longer than a kernel holds back the acknowledgement of a FIN.
  await new Promise((resolve) => setTimeout(resolve, 100));
  app.child.kill('SIGCONT');
  await until(async () => (await client.status()).options === 'gc');

  const kernelKnows = os.release().localeCompare('6.18', 'en', { numeric: true }) >= 0;
  const outcome = async () =>
    app.output.stderr.includes('cannot tell which user')
      ? 'refused'
      : (await client.status()).state === 'disabled' && 'served';
  t.regex(await until(outcome), kernelKnows ? /served/ : /served|refused/);
});

asRoot('another user is refused, on TCP too, even if it has hung up or reset the connection', async (t) => {
  const box = newBox(t);
  fs.chmodSync(box.dir, 0o755);
  const app = await start(t, box, '--profile=log:sample,debug,port=0');
  const other = await start(t, box, '--profile=log:sample,port=my.sock');
  const tcp = await app.tcp();
  fs.chmodSync(box.path('my.sock'), 0o666);
  for (const target of [
    [tcp.host, String(tcp.port)],
    ['-U', box.path('my.sock')],
  ]) {
    const nc = box.command('nc', ['-N', ...target], OTHER_USER);
    nc.child.stdin.end('disable\n');
    t.is((await nc.done).stdout, "ERROR only the program's own user and root may send commands\n");
  }

  app.child.kill('SIGSTOP');
  await hangUp(box, tcp, 'disable', OTHER_USER);
  const reset = net.connect(tcp);
  await new Promise((resolve) => reset.write('disable\n', resolve));
  await once(reset.resetAndDestroy(), 'close');
  app.child.kill('SIGCONT');
  await until(() => app.output.stderr.split('refused a client').length > 3);
  for (const program of [app, other]) t.is((await (await program.connect()).status()).state, 'recording');
});

asRoot("a folder of another user's gets no socket", async (t) => {
  const box = newBox(t);
  fs.mkdirSync(box.path('sockets'), 0o700);
  fs.chownSync(box.path('sockets'), OTHER_USER.uid, OTHER_USER.gid);
  await (await start(t, box, '--profile=log:start-disabled')).printed(/belongs to another user/, 'stderr');
  t.deepEqual(sockets(box), []);
});

test('goes on serving after the program has run out of descriptors', async (t) => {
  const box = newBox(t);
  const app = await start(t, box, '--profile=log:sample');
  await (await app.connect()).status();
  await box.command('prlimit', ['--pid', String(app.pid), '--nofile=64']).done;
  await app.do("globalThis.held = []; try { for (;;) held.push(require('fs').openSync('/dev/null')); } catch {}");
  const waiting = (await app.connect()).status();
  await app.do("held.forEach((fd) => require('fs').closeSync(fd))");
  t.is((await waiting).pid, app.pid);
});
