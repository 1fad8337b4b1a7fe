const fs = require('node:fs');
const net = require('node:net');
const test = require('ava');
const { exchange, start, tool } = require('../control/support');
const { countOf, heapshotsOf, onOneNode, snapshotsIn, startLeaker, until } = require('./support');

onOneNode(test, 'heapshot answers with whole files, of every thread or of one', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'sample');
  await leaker.ask('startBusyWorker()');
  const file = (number) => box.path(`output.${leaker.pid}.${number}.heapsnapshot`);
  t.is(await exchange(leaker.address, 'HEAPSHOT\r\n'), `worker 1: ${file(2)}\nOK ${file(1)}\n`);
  t.true(JSON.parse(fs.readFileSync(file(1), 'utf8')).snapshot.node_count > 10_000);
  t.is(await exchange(leaker.address, 'heap-snapshot worker 1\n'), `OK ${file(3)}\n`);
  t.regex(await exchange(leaker.address, 'heapshot worker 7\n'), /^ERROR .*"worker 7" \(threads: main, worker 1\)/);
  await leaker.finish();
  const { shots } = await heapshotsOf(box);
  t.deepEqual(
    shots.map((shot) => countOf(shot, 'Job')),
    [0, 500, 500],
  );
  t.deepEqual(shots[0].roots, [], 'gcroot is off');
});

onOneNode(test, 'heapshot=ondemand picks a port, and a client that leaves gets its shot', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'heapshot=ondemand');
  const [, port] = await leaker.printed(/listening for commands on 127\.0\.0\.1:(\d+)/, 'stderr');
  await leaker.ask('gc()');
  const client = net.connect(Number(port), '127.0.0.1');
  client.write('heapshot\n', () => client.destroy());
  await until(() => snapshotsIn(box.dir).length === 1);
  await leaker.finish();
  t.deepEqual(
    (await heapshotsOf(box)).shots.map(({ trigger }) => trigger),
    ['command'],
  );
});

onOneNode(test, 'heap-snapshot-counter and set heapshot= change what a collection does', async (t, box, node) => {
  const leaker = await startLeaker(box, node, 'nodefaults');
  const send = (line) => exchange(leaker.address, `${line}\n`);
  t.regex(await send('heap-snapshot-counter=some'), /^ERROR .*expected all, none or a number/);
  t.regex(await send('set heapshot=5'), /^ERROR .*expected ondemand or a whole number .* that ends in gc or ms/);
  t.is(await send('set heapshot=3600000ms'), 'OK heapshot=3600000ms\n');
  t.is(await send('set heapshot=ondemand'), 'OK heapshot=ondemand\n');
  t.is(await send('heap-snapshot-counter=all\nheap-snapshot-counter=none'), 'OK\nOK\n');
  await leaker.ask('gc()');

  await send('heap-snapshot-counter=1');
  await leaker.ask('[leak(1), gc()]');
  await until(() => snapshotsIn(box.dir).length === 1);
  t.is(await send('set heapshot=2gc'), 'OK heapshot=2gc\n');
  await leaker.ask('[gc(), leak(1), gc()]');
  await until(() => snapshotsIn(box.dir).length === 2);
  await send('set noheapshot');
  await leaker.ask('[gc(), gc()]');
  await leaker.finish();
  t.deepEqual(
    (await heapshotsOf(box)).shots.map((shot) => countOf(shot, 'Session')),
    [1, 2],
  );
});

onOneNode(test, 'heapshot needs no log', async (t, box) => {
  const app = await start(t, box, '--profile=none');
  const { code, stdout } = await tool(box, 'ctl', String(app.pid), 'heapshot');
  t.is(code, 0);
  t.true(stdout.includes(box.path(`output.${app.pid}.1.heapsnapshot`)));
  t.is(snapshotsIn(box.dir).length, 1);
});
