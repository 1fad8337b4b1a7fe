const fs = require('node:fs');
const test = require('ava');
const { chooseOptions } = require('../../cli/attach/options.ts');
const { start, until } = require('../control/support');
const { CLI, sandbox } = require('../support/run');
const { attach, listenerCount, startPlain } = require('./support');

async function refuses(t, result, pattern) {
  const { code, stderr } = await result;
  t.regex(stderr, pattern);
  t.is(code, 1);
}

test('a process that is gone or is not Node gets no signal', async (t) => {
  const box = sandbox(t);
  await refuses(t, attach(box, await box.command('true', []).done), /there is no process \d+/);
  // Even under Node's name, and with a handler for the signal.
  fs.copyFileSync('/bin/sh', box.path('node'));
  const shell = box.command(box.path('node'), ['-c', 'trap "echo signalled" USR1; echo ready; read line']);
  await shell.printed(/ready/);
  await refuses(t, attach(box, shell), /is not Node\.js: it runs node/);
  shell.child.stdin.end('\n');
  t.like(await shell.done, { code: 0, stdout: 'ready\n' });
});

test('a Node that is stopped, of another user, or without a handler gets no signal', async (t) => {
  const box = sandbox(t);
  const app = await startPlain(box);
  const thread = fs.readdirSync(`/proc/${app.pid}/task`).find((id) => id !== String(app.pid));
  await refuses(t, attach(box, { pid: thread }), /is a thread of process/);

  const otherUser = box.write('other-user.js', `process.geteuid = () => ${process.geteuid() + 1};`);
  await refuses(t, box.node(['--require', otherUser, CLI, 'attach', String(app.pid)]).done, /belongs to another user/);

  app.child.kill('SIGSTOP');
  await until(() => /State:\s+T/.test(fs.readFileSync(`/proc/${app.pid}/status`, 'utf8')));
  await refuses(t, attach(box, app), /is stopped/);
  app.child.kill('SIGCONT');

  await app.do('process.on("SIGUSR1", burn).off("SIGUSR1", burn)');
  await refuses(t, attach(box, app), /does not handle SIGUSR1/);
  t.like(await app.end(), { code: 0, stderr: '' });
});

test('--attach=disable holds', async (t) => {
  const box = sandbox(t);
  const app = await start(t, box, '--profile=none --attach=disable', { env: { NODE_OPTIONS: '--inspect-port=0' } });
  await refuses(t, attach(box, app), /has no control socket: .*--attach=disable/);
  t.like(await app.end(), { code: 0, stderr: '' });
});

test("another process's inspector on the same port is left alone", async (t) => {
  const box = sandbox(t);
  const other = await startPlain(box, { flags: ['--inspect=127.0.0.1:0'] });
  const [, port] = await other.printed(/127\.0\.0\.1:(\d+)/, 'stderr');
  const app = await startPlain(box, { flags: [`--inspect-port=${port}`] });
  await refuses(t, attach(box, app, '--timeout=0.5'), /has not opened its inspector.*may be taken/);
  t.notRegex((await other.end()).stderr, /Debugger attached/);
  t.is((await app.end()).code, 0);
});

test('an output that cannot be written closes the inspector again, and the next attach works', async (t) => {
  const box = sandbox(t);
  const app = await startPlain(box);
  const { code, stderr } = await attach(box, app, '--profile=log:output=no/x');
  t.regex(stderr, /cannot write no\/x: the folder "no" does not exist/);
  t.is(code, 2);
  t.is(listenerCount(app), 0);
  t.is((await attach(box, app)).code, 0);
  t.is((await app.end()).code, 0);
  t.true((await box.report()).header.complete);
});

test('options that need the start of the program say so', (t) => {
  const early = [
    '--trace',
    '--stats',
    '--profile=coverage',
    '--profile=aot',
    '--profile=log:calls',
    '--profile=log:callspec=T:A',
  ];
  for (const word of [...early, '--profile=log:port=0', '--profile=log:output=#3']) {
    t.throws(() => chooseOptions([word]), { message: /cannot be attached\. Start the program with it/ }, word);
  }
  t.throws(() => chooseOptions(['--profile=log:smaple']), { message: /Did you mean "sample"/ });
});
