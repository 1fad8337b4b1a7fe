const path = require('node:path');
const test = require('ava');
const { project } = require('../library/project');
const { addonOf, onEachNode, root } = require('../support/run');

const script = (body) => ['-e', `const fs = require('node:fs'), posix = require('monoprof/posix'); ${body}`];

// These call the addon in their own process, so each Node runs them itself.
for (const name of ['calls', 'stream']) {
  onEachNode(test, `the cases of ${name} pass`, async (t, box) => {
    const { code, stdout, stderr } = await box.node(['--test-reporter=tap', path.join(__dirname, 'cases', name)]).done;
    t.is(code, 0, stdout + stderr);
    t.regex(stdout, /^# pass [1-9]/m);
  });
}

const WAITING = `
const fs = require('node:fs');
const { Worker, isMainThread, parentPort } = require('node:worker_threads');
const { UnixStream, pipe } = require('monoprof/posix');
const count = () => fs.readdirSync('/proc/self/fd').length;
const idle = Array.from({ length: 8 }, () => pipe().map((fd) => new UnixStream(fd)));
for (const [reader] of idle) reader.resume();
async function inWorker() {
  const worker = new Worker(__filename);
  await new Promise((resolve) => worker.on('message', resolve));
  await worker.terminate();
  return count();
}
// More pipes wait than libuv's pool has threads.
fs.promises.readFile(__filename).then(async () => {
  idle[0][1].close();
  if (!isMainThread) return parentPort.postMessage('waiting');
  console.log((await inWorker()) - (await inWorker()));
  process.on('uncaughtException', (error) => {
    console.log(error.message);
    for (const [reader] of idle) reader.close();
  });
  idle[1][0].on('data', (data) => { throw new Error(data); });
  idle[1][1].write('thrown');
});`;

onEachNode(
  test,
  'waiting streams hold no pool thread, end with their worker, and let the process exit',
  async (t, _box, node) => {
    const box = project(t, node);
    t.like(await box.node([box.write('waiting.js', WAITING)]).done, { code: 0, stdout: '0\nthrown\n', stderr: '' });
  },
);

test('execve keeps the pid, limits, stdio and chosen descriptors, and a failure changes nothing', async (t) => {
  const box = project(t);
  const body = `
    posix.setrlimit('RLIMIT_NOFILE', { soft: 99 });
    console.log(posix.getrlimit('RLIMIT_NOFILE').soft);
    try { posix.execve('missing', ['x']); } catch (error) { console.log(error.message); }
    const [read, write] = posix.pipe();
    fs.closeSync(read);
    try { fs.writeSync(write, 'x'); } catch (error) { console.log(error.code); }
    posix.dup2(write, 50);
    require('monoprof').mark('last');
    const shell = 'echo $$ $A $(ulimit -n); printf %s "$0" | od -An -tx1; grep SigIgn /proc/$$/status; ls /proc/$$/fd | grep -v ...';
    posix.execve('/bin/sh', ['sh', '-c', shell, '\\0\\xff'], { A: 'b', PATH: process.env.PATH });`;
  const { pid, stdout, stderr, code } = await box.preload('--profile=log:sample', script(body)).done;
  const told = `99 ENOENT: no such file or directory, execve 'missing' EPIPE ${pid} b 99 ff SigIgn: ${'0'.repeat(16)} 0 1 2 50 `;
  t.deepEqual([stdout.replace(/\s+/g, ' '), stderr, code], [told, '', 0]);
  t.regex(JSON.stringify((await box.report()).marks), /"last"/);
});

test('syslog sends its text as it is, with name, facility and priority', async (t) => {
  const body = `const server = require('node:net').createServer((socket) => socket.pipe(process.stdout));
    server.listen('/dev/log', () => {
      posix.openlog('shop', { facility: 'LOG_LOCAL0' });
      posix.syslog('LOG_WARNING', '100%s%n');
      posix.syslog('LOG_ERR', 'é', 'LOG_MAIL');
      posix.closelog();
    }).on('connection', () => server.close());`;
  // In a /dev of its own, so that the system's log hears nothing.
  const shell = 'mount -t tmpfs none /dev && exec node "$@"';
  const { stdout, stderr } = await project(t).command('unshare', ['-Urm', 'sh', '-c', shell, 'sh', ...script(body)])
    .done;
  t.regex(stdout, /^<132>.{15} shop: 100%s%n\0<19>.{15} shop: é\0$/, stderr);
});

const USE = `
import { readdirSync, readFileSync } from 'node:fs';
import { getrlimit, pipe, UnixEncoding, UnixStream } from 'monoprof/posix';
// @ts-expect-error: there is no such resource
void (() => getrlimit('RLIMIT_FILES'));
const [reader, writer] = pipe().map((fd) => new UnixStream(fd));
writer.end(UnixEncoding.getBytes('piped'));
reader.pipe(process.stdout);
const names = readdirSync('/proc/self/task').map((id) => readFileSync('/proc/self/task/' + id + '/comm'));
console.log(names.join().includes('monoprof'));`;

test('it loads, with its types, through both require and import, and starts no agent', async (t) => {
  const box = project(t);
  for (const file of ['a.cts', 'b.mts']) box.write(file, USE);
  const flags = ['--strict', '--module', 'node16', '--lib', 'es2022', '--types', 'node', '--skipLibCheck'];
  const tsc = [require.resolve('typescript/bin/tsc'), ...flags, '--typeRoots', `${root}/node_modules/@types`];
  t.like(await box.node([...tsc, 'a.cts', 'b.mts']).done, { code: 0, stdout: '' });
  for (const file of ['a.cjs', 'b.mjs']) t.like(await box.node([file]).done, { stdout: 'false\npiped', stderr: '' });
});

test('without the addon the pure parts work, and the others say what is missing', async (t) => {
  const body = `console.log(posix.UnixEncoding.getBytes('\\0\\xff')[0], posix.UnixMarshal.getErrorName(2), posix.stat('.').isDirectory());
    try { posix.pipe(); } catch (error) { console.log(error.code, error.message); }`;
  const { stdout } = await project(t).node(['--no-addons', ...script(body)]).done;
  t.regex(stdout, /^255 ENOENT true\nERR_MONOPROF_NO_ADDON this part of monoprof\/posix needs the native addon: /);
});

// From the moment that a worker is told to end, each of Node-API's calls that could run JavaScript fails.
const TERMINATED = `
const { once } = require('node:events');
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');
const posix = require('monoprof/posix');
const calls = {
  load: () => process.dlopen({ exports: {} }, process.env.ADDON),
  answer: () => posix.getrlimit('RLIMIT_NOFILE'),
  fail: () => posix.dup2(999, 998),
};
async function terminateEach() {
  for (const name of [...Object.keys(calls), ...Object.keys(calls)]) {
    const worker = new Worker(__filename, { workerData: name });
    console.log(name, ...(await once(worker, 'message')));
    await worker.terminate();
  }
}
if (isMainThread) terminateEach();
else {
  for (let turn = 0; ; turn++) {
    let outcome = 'returns';
    try { calls[workerData](); } catch (error) { outcome = error.code; }
    if (turn === 20) parentPort.postMessage(outcome);
  }
}`;

onEachNode(test, 'a worker that is terminated within a call of the addon ends alone', async (t, _, node) => {
  const box = project(t, node);
  const env = { ADDON: addonOf(node) };
  const stdout = 'load returns\nanswer returns\nfail EBADF\n'.repeat(2);
  t.like(await box.node([box.write('a.js', TERMINATED)], { env }).done, { code: 0, stdout, stderr: '' });
});
