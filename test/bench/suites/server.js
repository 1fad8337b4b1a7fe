// An HTTP server under load: what sampling costs it, and whether the agent's memory and log stay level.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { CLI } = require('../../support/run');
const { startServer } = require('../http-load');
const { interleave, median } = require('../measure');
const { unprofiled, withAgent, withCpuProf, withPprof } = require('../programs');

const TURN_MS = 500;
const WARM_UP_MS = 2000;

function samplesAfter(bench, log, seconds) {
  const args = [CLI, 'report', log, '--format=json', '--reports=sample', `--time=${seconds}-`];
  return JSON.parse(execFileSync(bench.node.execPath, args, { maxBuffer: 1 << 30 })).sample.hits;
}

/** Under unbroken load. At first V8's young generation is small, so it is collected, and logged, far more often. */
async function steadyState(bench) {
  const log = path.join(bench.dir, 'steady.mlpd');
  const start = performance.now();
  const server = await startServer(bench, withAgent(`--profile=log:sample,gc,output=${log}`));
  await server.measure(20_000);
  const [earlyBytes, seconds] = [fs.statSync(log).size, (performance.now() - start) / 1000];
  await server.measure(20_000);
  await server.stop();
  const [all, late] = [0, seconds.toFixed(2)].map((from) => samplesAfter(bench, log, from));
  bench.figure('monoprof: log for each sample in the first 20 s', earlyBytes / (all - late), 'bytes');
  bench.target('monoprof: log for each sample after them', (fs.statSync(log).size - earlyBytes) / late, 'bytes', 40);
}

module.exports = async (bench) => {
  const variants = {
    unprofiled,
    monoprof: withAgent('--profile=log:sample,gc'),
    '--cpu-prof': withCpuProf,
    '@datadog/pprof': withPprof,
  };
  const servers = new Map();
  for (const [name, variant] of Object.entries(variants)) {
    servers.set(name, await startServer(bench, variant));
    await servers.get(name).measure(WARM_UP_MS);
  }
  const turns = Object.fromEntries([...servers].map(([name, server]) => [name, () => server.measure(TURN_MS)]));
  const result = await interleave(bench.rounds(40), turns);
  for (const server of servers.values()) await server.stop();

  bench.figure('unprofiled: requests', result.median('unprofiled', 'perSecond'), '/s');
  for (const name of result.names.slice(1)) {
    bench.figure(`${name}: requests`, result.ratio(name, 'perSecond'), '×');
    bench.figure(`${name}: CPU time for each`, result.ratio(name, 'cpuMicrosEach'), '×');
  }
  const addedMb = result.runs.monoprof.map(({ rssMb }, round) => rssMb - result.runs.unprofiled[round].rssMb);
  const quarter = Math.ceil(addedMb.length / 4);
  bench.figure('monoprof: added RSS in the first quarter', median(addedMb.slice(0, quarter)), 'MB');
  bench.target('monoprof: added RSS in the last quarter', median(addedMb.slice(-quarter)), 'MB', 16);
  await steadyState(bench);
};
