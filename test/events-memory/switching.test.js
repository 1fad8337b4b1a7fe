const test = require('ava');
const { onEachNode } = require('../support/run');

const MB = 2 ** 20;

/** Each line of input has a function of that name allocate 60 MB. Only `first` keeps it, until the next line. */
const ON_DEMAND = `
const make = (name) => eval('(function ' + name + '() { const all = []; for (let i = 0; i < 600; i++) all.push(new Array(13107).fill(i)); return all; })');
require('node:readline').createInterface({ input: process.stdin }).on('line', (name) => {
  globalThis.kept = make(name)();
  if (name !== 'first') globalThis.kept = null;
  console.log(name);
});
console.log('ready');`;

for (const flags of [[], ['--heap-prof']]) {
  onEachNode(test, `set, disable and enable switch the events ${flags}`.trim(), async (t, box) => {
    const run = box.preload('--profile=log:nodefaults', [...flags, box.write('app.js', ON_DEMAND)]);
    const phase = async (command, name) => {
      const { code, stderr } = await box.monoprof(['ctl', String(run.pid), ...command]).done;
      t.is(code, 0, stderr);
      run.child.stdin.write(`${name}\n`);
      await run.printed(name);
    };
    await run.printed('ready');
    await phase(['set', 'gcalloc=64k,gcmove,jit,counter,gchandle'], 'first');
    await phase(['disable'], 'second');
    await phase(['enable'], 'third');
    run.child.stdin.end();
    t.like(await run.done, { code: 0, stderr: '' });

    const { alloc, jit, gc, counters } = await box.report();
    const phasesIn = (rows) => rows.filter(({ name }) => /^(first|second|third)$/.test(name));
    // V8 makes baseline code in batches, whenever it likes.
    for (const rows of [alloc.sites, jit.functions.filter(({ compilations }) => compilations.bytecode)]) {
      t.deepEqual(
        phasesIn(rows)
          .map(({ name }) => name)
          .sort(),
        ['first', 'third'],
      );
    }
    for (const { bytes, liveBytes } of phasesIn(alloc.sites)) {
      t.true(Math.abs(bytes - 60 * MB) < 12 * MB && liveBytes < MB, `${bytes} allocated, ${liveBytes} live`);
    }
    t.true(gc.moves.minor.count + gc.moves.major.count > 0);
    for (const name of ['RSS', 'used', 'V8 global']) {
      const { values } = counters.counters.find((counter) => counter.name === name).timeline;
      t.regex(values.map((value) => (value === null ? '-' : 'x')).join(''), /x-+x/, `${name} has a gap`);
    }
  });
}
