const test = require('ava');
const { onEachNode, program } = require('../support/run');

/** Each line of input has it cause one of each event. */
const SCRIPT = `const { spinFor } = require(${JSON.stringify(program('block.js'))});
  class Probe extends Error {}
  function round() {
    try { throw new Probe(); } catch {}
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1);
    spinFor(120);
    globalThis.registry = new FinalizationRegistry(() => { clearInterval(timer); setTimeout(console.log, 1, 'done', ++rounds); });
    registry.register({}, 0);
    const timer = setInterval(gc, 5);
  }
  let rounds = 0;
  process.stdin.on('data', () => setTimeout(round, 20));
  console.log('ready');`;

onEachNode(test, 'set, disable and enable switch exception, stall, monitor and finalization', async (t, box) => {
  const run = box.preload('--profile=log:nodefaults', ['--expose-gc', box.write('a.js', SCRIPT)]);
  await run.printed(/ready/);
  const commands = [
    'set exception,stall,monitor,finalization',
    'disable',
    'enable',
    'set noexception,nostall,nomonitor,nofinalization',
  ];
  for (const [index, command] of commands.entries()) {
    t.is((await box.monoprof(['ctl', String(run.pid), command]).done).code, 0, command);
    run.child.stdin.write('\n');
    await run.printed(new RegExp(`done ${index + 1}`));
  }
  run.child.stdin.end();
  t.like(await run.done, { code: 0, stderr: '' });
  const { exception, stall, monitor, finalization } = await box.report();
  t.is(exception.types.find(({ type }) => type === 'Probe').count, 2);
  t.is(stall.stalls.filter(({ stack }) => stack.includes('round')).length, 2);
  t.is(monitor.waits, 2);
  t.is(finalization.callbacks[0].count, 2);
});
