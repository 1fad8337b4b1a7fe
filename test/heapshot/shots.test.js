const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { onEachNode, program, root } = require('../support/run');
const { countOf, heapshotsOf, onOneNode, snapshotsIn, startLeaker, until } = require('./support');

const byName = (rows, key) => rows.toSorted((a, b) => (a[key] < b[key] ? -1 : 1));

onEachNode(test, 'the log sums a shot up as its file does, forked or not, and names the leak', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'gcroot,gc');
  await leaker.ask('startBusyWorker()');
  await leaker.ask('leak(1000)');
  const first = await leaker.ask('shoot()');
  t.deepEqual(first, { file: box.path(`output.${leaker.pid}.1.heapsnapshot`), error: '' });
  t.is(fs.statSync(first.file).mode & 0o777, 0o600);
  await leaker.ask("[leak(5000), addon().assignSetting('heapshot-inprocess', 1)]");
  await leaker.ask('shoot()');
  t.like(await leaker.finish(), { code: 0, stderr: '' });

  const { shots, heaps } = await heapshotsOf(box);
  t.deepEqual(
    shots.map((shot) => [countOf(shot, 'Session'), shot.forks > 0, shot.trigger]),
    [
      [1000, true, 'library'],
      [6000, false, 'library'],
    ],
  );
  t.true(shots[0].pauseMs > 0 && shots[0].pauseMs < shots[0].durationMs + shots[1].pauseMs);
  const [{ analysis }] = heaps;
  t.is(analysis.findings[0].holder, 'sessions (Map) in leak-on-request.js');
  const inFile = analysis.classes.map(({ name, count, bytes }) => ({ name, count, bytes }));
  t.deepEqual(byName(shots[1].classes, 'name'), byName(inFile, 'name'));
  const roots = analysis.roots.map(({ kind, count }) => ({ kind, count }));
  t.deepEqual(byName(shots[1].roots, 'kind'), byName(roots, 'kind'));
});

onEachNode(test, 'heapshot-on-shutdown holds the heap however the program exits', async (t, box, node) => {
  const endings = { natural: ['0', 0], exit: ['process.exit(3)', 3], thrown: ['setImmediate(() => missing)', 1] };
  for (const [name, [code, status]] of Object.entries(endings)) {
    const leaker = await startLeaker(box, node, `heapshot-on-shutdown,output=${name}.mlpd`);
    leaker.tell(`[leak(700), ${code}].length`);
    t.is((await leaker.finish()).code, status, name);
    const { shots } = await heapshotsOf(box, `${name}.mlpd`);
    t.deepEqual(
      shots.map((shot) => [shot.trigger, countOf(shot, 'Session'), path.basename(shot.file)]),
      [['shutdown', 700, `${name}.${leaker.pid}.1.heapsnapshot`]],
    );
  }
});

onEachNode(test, 'heapshot-signal= shoots every heap while JavaScript is busy', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'heapshot-signal=SIGUSR2');
  await leaker.ask('startBusyWorker()');
  const spun = leaker.ask(
    "{ toJSON() { leak(10); console.log('spinning'); for (const end = Date.now() + 170e3; Date.now() < end && !require('fs').existsSync('stop'); ); } }",
  );
  await leaker.printed(/spinning/);
  leaker.child.kill('SIGUSR2');
  await until(() => snapshotsIn(box.dir).length === 2);
  box.write('stop', '');
  await spun.catch(() => {});
  t.like(await leaker.finish(), { code: 0, stderr: '' });
  const { shots, heaps } = await heapshotsOf(box);
  t.deepEqual(
    shots.map((shot) => [shot.trigger, countOf(shot, 'Session'), countOf(shot, 'Job')]),
    [
      ['signal', 10, 0],
      ['signal', 0, 500],
    ],
  );
  t.deepEqual(
    heaps.map(({ name }) => name),
    ['main', 'worker 1'],
  );
});

onOneNode(test, "the program's own listener of the signal fires, and removing it is safe", async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'heapshot-signal=usr2');
  await leaker.ask("void process.once('SIGUSR2', () => console.log('heard'))");
  // Any signal's removed listener has the agent take its signal back at once, and not at its next tick.
  await leaker.ask("void process.on('SIGURG', Date).off('SIGURG', Date)");
  leaker.child.kill('SIGUSR2');
  await leaker.printed(/heard/);
  await until(() => snapshotsIn(box.dir).length === 1);
  leaker.child.kill('SIGUSR2');
  await until(() => snapshotsIn(box.dir).length === 2);
  const { code, stdout } = await leaker.finish();
  t.is(code, 0);
  t.is(stdout.match(/heard/g).length, 1);
});

onOneNode(test, "heapshot=Ngc counts major collections, but not a shot's own", async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'heapshot=3gc,heapshot-inprocess');
  for (let round = 1; round <= 2; round++) {
    await leaker.ask('[gc(), gc(), leak(100), gc()]');
    await until(() => snapshotsIn(box.dir).length === round);
  }
  await leaker.finish();
  const { shots } = await heapshotsOf(box);
  t.deepEqual(
    shots.map((shot) => [shot.trigger, countOf(shot, 'Session')]),
    [
      ['gc', 100],
      ['gc', 200],
    ],
  );
  t.true(shots[1].timeMs - shots[0].timeMs >= 5 * shots[0].pauseMs, 'the program gets four fifths of the time');
});

onOneNode(test, 'heapshot=Nms shoots at a collection only once that time has passed', async (t, box, node) => {
  for (const [mode, count] of [
    ['3600000ms', 0],
    ['1ms', 1],
  ]) {
    const leaker = await startLeaker(box, node, `heapshot=${mode}`);
    await leaker.ask('gc()');
    await leaker.finish();
    t.is((await heapshotsOf(box)).shots.length, count, mode);
  }
});

onOneNode(test, 'shots never overlap, and the first and newest files are kept', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'heapshot,heapshot-keep=2');
  await leaker.ask('void (globalThis.timer = setInterval(() => [leak(50), gc()], 50))');
  await until(() => snapshotsIn(box.dir).some((name) => !/\.[12]\.heap/.test(name)));
  await leaker.ask('clearInterval(timer)');
  await leaker.finish();
  const { shots } = await heapshotsOf(box);
  for (const [i, shot] of shots.slice(1).entries()) t.true(shot.timeMs >= shots[i].timeMs + shots[i].durationMs - 50);
  t.deepEqual(
    shots.map(({ kept }) => kept),
    shots.map((_, i) => i === 0 || i === shots.length - 1),
  );
  t.is(snapshotsIn(box.dir).length, 2);
  t.true(countOf(shots[1], 'Session') > countOf(shots[0], 'Session'));
});

onOneNode(test, 'the report follows a moved folder, finds and tracks, and outlives the files', async (t, box, node) => {
  fs.mkdirSync(box.path('old'));
  const leaker = await startLeaker(box, node, 'output=old/app.mlpd,heapshot=ondemand');
  await leaker.ask('shoot()');
  await leaker.ask('[leak(3000)] && shoot()');
  await leaker.finish();
  fs.renameSync(box.path('old'), box.path('new'));
  const text = async (...args) => box.monoprof(['report', 'new/app.mlpd', ...args]).done;

  const { stdout } = await text('--reports=heapshot', '--traces');
  t.regex(stdout, /What grew from shot 1 to shot 2\n.*\n.*sessions \(Map\) in leak-on-request\.js +\+3,000 × Session/);
  t.regex(stdout, /Roots in shot 2/);
  const { found } = (await heapshotsOf(box, 'new/app.mlpd', '--find=T:Session')).heaps[0].analysis;
  t.true(found.count >= 3000);
  const { id } = found.objects.find((object) => object.class === 'Session');
  t.regex((await text(`--track=${id}`)).stdout, new RegExp(`Object ${id} in shot 2: Session[^]*property history`));
  t.like(await text('--track=999999999'), { code: 1, stdout: '' });

  const [earlier, later] = snapshotsIn(box.path('new')).map((name) => box.path(`new/${name}`));
  t.is((await box.node([path.join(root, 'test/heap/memlab.js'), later, 'memlab.json']).done).code, 0);
  t.true(JSON.parse(box.read('memlab.json')).Session > 3000 * 32);

  fs.rmSync(earlier);
  fs.writeFileSync(later, "another run's");
  t.regex((await text()).stdout, /no snapshot file is left.*\+3,000 +Session/s);
  t.regex((await text('--find=S:1k')).stderr, /--find needs a snapshot, but no snapshot file is left/);
});

onOneNode(test, 'bad heapshot options stop the run', async (t, box) => {
  const causes = {
    'heapshot=5': /heapshot=5: expected ondemand, a number of major collections/,
    'heapshot=0gc': /heapshot=0gc: expected/,
    'heapshot-signal=SIGKILL': /expected one of SIGHUP, SIGUSR1, SIGUSR2/,
    'heapshot-keep=0': /expected a whole number from 1/,
  };
  for (const [option, cause] of Object.entries(causes)) {
    const { code, stdout, stderr } = await box.preload(`--profile=log:${option}`, ['-p', '1']).done;
    t.deepEqual([code, stdout], [2, '']);
    t.regex(stderr, cause);
  }
});

onEachNode(test, 'a server under load answers every request through its shots', async (t, box) => {
  const { code, stdout, stderr } = await box.preload('--profile=log:sample,gc', [program('shot-under-load.js'), '1'])
    .done;
  t.deepEqual([code, stderr], [0, '']);
  t.like(JSON.parse(stdout), { taken: 1, errors: [] });
});
