// Allocations, calls and the other events, from a real run.
const test = require('ava');
const { nodes, sandbox } = require('../support/run');
const { exported } = require('./logs');
const { READERS, decodePprof } = require('./readers');

const PROGRAM = `
const kept = [];
function keep(i) { kept.push(new Array(1000).fill(i)); }
function waste(i) { return new Array(1000).fill(i).length; }
function main() { for (let i = 0; i < 2000; i++) { keep(i); waste(i); waste(i); } }
main();
globalThis.kept = kept;`;

function sumsByName(rows, amountOf) {
  const sums = {};
  for (const row of rows) if (amountOf(row) > 0) sums[row.name] = (sums[row.name] ?? 0) + amountOf(row);
  return sums;
}

test("every format has the report's allocations and calls", async (t) => {
  const box = sandbox(t, nodes[0]);
  t.like(await box.monoprof(['--profile=log:gcalloc,calls', box.write('app.js', PROGRAM)]).done, { code: 0 });
  const { alloc, call } = await box.report();
  const bytes = sumsByName(alloc.sites, (site) => site.bytes);
  const calls = sumsByName(call.functions, (row) => row.calls);
  t.like(calls, { keep: 2000, waste: 4000, main: 1 });
  t.true(bytes.keep > 0);
  for (const [format, read] of Object.entries(READERS)) {
    t.deepEqual(await read(await exported(box, format, '--data', 'alloc')), bytes, format);
    t.deepEqual(await read(await exported(box, format, '--data', 'call', '--measure', 'calls')), calls, format);
  }

  const live = await exported(box, 'pprof', '--data', 'alloc', '--measure', 'live');
  t.deepEqual(decodePprof(live).types, ['alloc_objects/count', 'alloc_space/bytes', 'inuse_space/bytes']);
  t.deepEqual(
    READERS.pprof(live),
    sumsByName(alloc.sites, (site) => site.liveBytes),
  );
  const { endTime } = JSON.parse(await exported(box, 'cpuprofile', '--data', 'call'));
  t.true(Math.abs(endTime - call.totalMs * 1000) <= 0.5);
});
