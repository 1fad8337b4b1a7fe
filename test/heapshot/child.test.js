// What can go wrong with the forked child, and that the program never sees it.
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const test = require('ava');
const { program, root } = require('../support/run');
const { readProc, shotChildrenOf } = require('./children');
const { countOf, heapshotsOf, onOneNode, snapshotsIn, startLeaker, until } = require('./support');

/** Starts a shot, and stops its child in the middle of it. */
async function holdShot(t, leaker) {
  await leaker.ask('leak(30000)');
  const answer = leaker.ask('shoot()');
  answer.catch(() => {});
  const child = await until(() => shotChildrenOf(leaker.pid)[0]);
  await until(
    () => /^NoNewPrivs:\s1/m.test(readProc(`${child}/status`)) && readProc(`${child}/oom_score_adj`) === '1000\n',
  );
  process.kill(child, 'SIGSTOP');
  t.teardown(() => readProc(`${child}/comm`) === 'monoprof-shot\n' && process.kill(child, 'SIGKILL'));
  return { child, answer };
}

onOneNode(test, 'the child holds no socket, and sends no SIGCHLD', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'gc');
  const listen = (port) =>
    `new Promise((done) => (globalThis.server = require('net').createServer((s) => done(globalThis.socket = s.resume()))` +
    `.listen(${port}, '127.0.0.1', () => done(server.address().port))))`;
  const port = await leaker.ask(listen(0));
  const client = net.connect(port, '127.0.0.1').resume();
  await until(() => leaker.ask('globalThis.socket !== undefined'));
  const marks = () => readProc(`${leaker.pid}/smaps`).match(/^VmFlags:.* dc/gm)?.length ?? 0;
  const marksBefore = marks();

  const { child, answer } = await holdShot(t, leaker);
  t.true(marks() >= marksBefore * 0.8, "V8's heap is left out of the program's own forks again");
  t.is(os.getPriority(child), Math.min(19, os.getPriority(leaker.pid) + 5));
  await Promise.all([once(client, 'end'), leaker.ask('[socket.destroy(), server.close()].length')]);
  t.is(await leaker.ask(listen(port)), port);
  process.kill(child, 'SIGCONT');
  t.is((await answer).error, '');
  // Only now, since the kernel has told the program of the test's own SIGSTOP and SIGCONT.
  await leaker.ask("void process.on('SIGCHLD', () => console.log('SIGCHLD'))");
  t.is((await leaker.ask('shoot()')).error, '');
  await leaker.ask('void server.close()');
  t.notRegex((await leaker.finish()).stdout, /SIGCHLD/);
});

onOneNode(test, 'a killed child leaves no file, and the next shot works', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'gc');
  const { child, answer } = await holdShot(t, leaker);
  process.kill(child, 'SIGKILL');
  t.regex((await answer).error, /killed by SIGKILL, perhaps for lack of memory/);
  t.deepEqual(snapshotsIn(box.dir), []);
  t.is(readProc(`${child}/stat`), '');
  t.is((await leaker.ask('shoot()')).error, '');
  await leaker.finish();
  const { shots, failures } = await heapshotsOf(box);
  t.deepEqual([failures.map(({ number }) => number), shots.map(({ number }) => number)], [[1], [2]]);
});

onOneNode(test, "a shot outlives Ctrl-C and the program, and does not hold the log's lock", async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'gc', { detached: true });
  const { child } = await holdShot(t, leaker);
  await until(async () => (await heapshotsOf(box)).failures.length > 0);
  process.kill(-leaker.pid, 'SIGINT');
  t.is((await leaker.done).signal, 'SIGINT');
  t.is((await box.command('flock', ['--nonblock', 'output.mlpd', 'true']).done).code, 0);
  // The kernel has already continued it, if that made its group an orphan.
  if (readProc(`${child}/stat`).includes(') T ')) process.kill(child, 'SIGCONT');
  await until(() => snapshotsIn(box.dir).length > 0);
  const { shots } = await heapshotsOf(box);
  t.like(shots[0], { kept: true, durationMs: null });
  t.is(countOf(shots[0], 'Session'), 30000);
});

onOneNode(test, 'a missing folder and a full disk are errors that leave nothing', async (t, box, node) => {
  fs.mkdirSync(box.path('out'));
  const leaker = await startLeaker(box, node, 'output=out/app.mlpd');
  fs.renameSync(box.path('out'), box.path('away'));
  t.regex((await leaker.ask('shoot()')).error, /^cannot write .*\.heapsnapshot: the folder ".*\/out" does not exist$/);
  fs.renameSync(box.path('away'), box.path('out'));

  const limitFiles = (size) => box.command('prlimit', [`--pid=${leaker.pid}`, `--fsize=${size}:`]).done;
  await limitFiles(500_000);
  t.regex((await leaker.ask('shoot()')).error, /^cannot write .*: File too large$/);
  t.deepEqual(fs.readdirSync(box.path('out')), ['app.mlpd']);
  await limitFiles('unlimited');
  t.is((await leaker.ask('shoot()')).error, '');
});

onOneNode(test, 'a shot is refused, or its child ended, when memory is short', async (t, box, node) => {
  const MB = 1 << 20;
  const roomy = { 'proc/meminfo': 'MemTotal: 9000000 kB\nMemAvailable:    8000000 kB\n' };
  const systems = {
    machine: [{ 'proc/meminfo': 'MemFree: 1 kB\nMemAvailable:   51200 kB\n' }, 'only 50 MB are free$'],
    v2: [
      {
        ...roomy,
        'proc/self/cgroup': '0::/pod/app\n',
        'sys/fs/cgroup/pod/app/memory.max': 'max\n',
        'sys/fs/cgroup/pod/memory.max': `${200 * MB}\n`,
        'sys/fs/cgroup/pod/memory.current': `${190 * MB}\n`,
        'sys/fs/cgroup/pod/memory.stat': `anon 1\ninactive_file ${20 * MB}\nactive_file ${10 * MB}\n`,
      },
      "only 40 MB are free under the cgroup's limit$",
    ],
    v1: [
      {
        ...roomy,
        'proc/self/cgroup': '5:cpu:/\n4:memory:/docker/abc\n0::/\n',
        'sys/fs/cgroup/memory/memory.limit_in_bytes': `${100 * MB}\n`,
        'sys/fs/cgroup/memory/memory.usage_in_bytes': `${75 * MB}\n`,
        'sys/fs/cgroup/memory/memory.stat': `inactive_file 0\ntotal_inactive_file ${5 * MB}\n`,
      },
      "only 30 MB are free under the cgroup's limit$",
    ],
  };
  const leaker = await startLeaker(box, node, 'gc');
  const runOn = (name) =>
    leaker.ask(`addon().placeHeapshots(...${JSON.stringify([box.path('output'), box.path(name)])})`);
  for (const [name, [files, ending]] of Object.entries(systems)) {
    for (const [file, text] of Object.entries(files)) box.write(`${name}/${file}`, text);
    await runOn(name);
    t.regex((await leaker.ask('shoot()')).error, new RegExp(`^it would take about \\d+ MB of memory, and ${ending}`));
  }

  box.write('filling/proc/meminfo', roomy['proc/meminfo']);
  await runOn('filling');
  const { answer } = await holdShot(t, leaker);
  box.write('filling/proc/meminfo', 'MemAvailable: 1000 kB\n');
  t.regex((await answer).error, /^free memory ran out, so its process was ended/);
  t.deepEqual(snapshotsIn(box.dir), []);
});

onOneNode(
  test,
  "an addon's finalizer changes nothing from the child, and a stuck one is given up",
  async (t, box, node) => {
    const [compiler, ...words] = (process.env.CXX ?? 'c++').split(' ');
    const flags = ['-std=c++20', '-shared', '-fPIC', '-isystem', path.resolve(root, node.headers)];
    const built = await box.command(compiler, [...words, ...flags, program('finalizer-addon.cc'), '-o', 'db.node'])
      .done;
    t.is(built.code, 0, built.stderr);
    box.write('journal', 'intact');
    const leaker = await startLeaker(box, node, 'gc');
    // The object is made old first, so that only a major collection finds it dead.
    const abandon = async (hangs) => {
      await leaker.ask(
        `[require(${JSON.stringify(box.path('db.node'))}).watch('journal', ${hangs}, globalThis.db = {}), gc(), gc()]`,
      );
      await leaker.ask('delete globalThis.db');
      return leaker.ask('shoot()');
    };
    t.is((await abandon(false)).error, '');
    t.is(box.read('journal'), 'intact');
    t.regex((await abandon(true)).error, /waited for a thread that it lacks, in 4 tries; heapshot-inprocess/);
    t.deepEqual(shotChildrenOf(leaker.pid), []);
  },
);

onOneNode(test, 'a shot of a thread that is blocked in native code says so', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'heapshot-signal=SIGUSR2');
  await box.command('mkfifo', ['gate']).done;
  const opened = leaker.ask("require('fs').readFileSync('gate', 'utf8')");
  const gate = await fs.promises.open(box.path('gate'), 'w');
  await until(() => /\) S /.test(readProc(`${leaker.pid}/task/${leaker.pid}/stat`)));
  leaker.child.kill('SIGUSR2');
  await leaker.printed(/no heapshot was taken: the thread "main" has been blocked in native code for 5 s/, 'stderr');
  await gate.close();
  await opened;
  t.is((await leaker.ask('shoot()')).error, '');
});

onOneNode(test, "a shot is taken while libuv's pool never rests", async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'sample-real=1000');
  await leaker.ask("void require('crypto').pbkdf2('a', 'b', 2e9, 32, 'sha256', () => {})");
  t.is((await leaker.ask('shoot()')).error, '');
});
