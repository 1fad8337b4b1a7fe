// What each profiler adds to an empty script.
const fs = require('node:fs');
const path = require('node:path');
const { CLI } = require('../../support/run');
const { interleave } = require('../measure');
const { running, unprofiled, withAgent, withCpuProf, withPprof } = require('../programs');

module.exports = async (bench) => {
  const args = [path.join(bench.dir, 'empty.js')];
  fs.writeFileSync(args[0], '');
  const result = await interleave(bench.rounds(61), {
    unprofiled: running(bench, unprofiled, args),
    monoprof: running(bench, withAgent('--profile=log:sample,gc'), args),
    'monoprof through the launcher': running(bench, { flags: [CLI] }, args),
    '--cpu-prof': running(bench, withCpuProf, args),
    '@datadog/pprof': running(bench, withPprof, args),
  });
  bench.figure('unprofiled: wall time', result.median('unprofiled', 'wallMs'), 'ms');
  for (const name of result.names.slice(2)) bench.figure(`${name}: added`, result.added(name, 'wallMs'), 'ms');
  bench.target(
    'monoprof: added',
    result.added('monoprof', 'wallMs'),
    'ms',
    result.added('@datadog/pprof', 'wallMs') / 3,
  );
};
