// Programs whose use of time is known.
const test = require('ava');
const { lacksMaglevPositions, MAGLEV_NOTICE } = require('../support/maglev');
const { nodes, onEachNode, program, sandbox } = require('../support/run');
const { rowOf, selfMs, totalMs } = require('../support/samples');

onEachNode(test, 'inlined functions that split their work 75:25 read so', async (t, box, node) => {
  // V8 decides how long the program stays in Maglev's code, which may be for most of the run.
  const flags = lacksMaglevPositions(node) ? ['--no-maglev'] : [];
  await box.preload('--profile=log:sample=2000', [...flags, program('inlined-split.js')]).done;
  const report = await box.report('--traces');
  const [major, minor] = [selfMs(report, 'major'), selfMs(report, 'minor')];
  t.true(Math.abs((100 * major) / (major + minor) - 75) <= 5, `${major}:${minor}`);
  t.is(report.sample.tiers[0].name, 'inlined');
  t.like(rowOf(report, 'major'), { file: program('inlined-split.js'), line: 5, callers: [{ name: 'both' }] });
  t.deepEqual(report.header.notices, []);
});

for (const node of nodes.filter(({ major }) => major >= 24)) {
  test(`what Maglev inlines is shown, or the report says that it is not (Node ${node.major})`, async (t) => {
    const box = sandbox(t, node);
    await box.preload('--profile=log:sample=1000', ['--no-opt', program('inlined-split.js')]).done;
    const { header, sample } = await box.report();
    const [isShown, isTold] = [sample.tiers[0].name === 'inlined', MAGLEV_NOTICE.test(header.notices.join())];
    t.deepEqual({ isShown, isTold }, { isShown: !lacksMaglevPositions(node), isTold: lacksMaglevPositions(node) });
  });
}

onEachNode(test, 'a blocked thread gets no CPU time, and gets its waits as wall time', async (t, box) => {
  await Promise.all([
    box.monoprof(['--profile=log:sample=1000,output=cpu', program('blocked.js')]).done,
    box.monoprof(['--profile=log:sample-real,output=wall', program('blocked.js')]).done,
  ]);
  const [cpu, wall] = await Promise.all([box.report('cpu'), box.report('wall')]);
  t.true(totalMs(cpu, 'works') > 100);
  t.true(totalMs(cpu, 'waitsOnAtomics') < 30);
  t.true(totalMs(cpu, 'waitsOnChild') < 100, 'starting the child is real work');
  t.is(totalMs(cpu, '(idle)'), 0);
  for (const name of ['waitsOnAtomics', 'waitsOnChild', '(idle)']) t.true(totalMs(wall, name) > 240, name);
  t.deepEqual(
    wall.thread.threads.filter(({ hits }) => hits > 0).map(({ name }) => name),
    ['main'],
  );
});

onEachNode(test, "the thread pool's time adds up to the process's, and the hash is named", async (t, box) => {
  const { stdout } = await box.monoprof(['--profile=log:sample', program('pool-hashing.js')]).done;
  const report = await box.report();
  t.true(Math.abs(report.sample.totalMs / Number(stdout) - 1) < 0.1, `${report.sample.totalMs} of ${stdout}`);
  t.regex(report.sample.functions.find(({ kind }) => kind === 'native').name, /sha512/i);
  const pool = report.thread.threads.filter(({ kind }) => kind === 'pool');
  t.true(pool.reduce((sum, thread) => sum + thread.sampledMs, 0) > 0.7 * report.sample.totalMs);
});

test('a full sample queue drops samples, and the report says how many', async (t) => {
  const box = sandbox(t);
  await box.monoprof(['--profile=log:sample=5000,maxsamples=1', program('deep.js')]).done;
  const { header, sample } = await box.report();
  const { count } = header.processes[0].losses.find(({ what }) => what === 'samples');
  t.true(count > sample.hits);
});

test('nosample wins in either order, and a later --profile wins over it', async (t) => {
  const box = sandbox(t);
  const eventsWith = async (...options) => {
    await box.monoprof([...options, program('spin.js')]).done;
    return (await box.report()).header.events;
  };
  t.deepEqual(await eventsWith('--profile=log:nodefaults,nosample,sample,gc'), ['gc']);
  t.deepEqual(await eventsWith('--profile=log:nodefaults,nosample', '--profile=log:sample'), ['sample']);
});
