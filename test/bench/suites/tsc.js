// The cost of sampling a real program, beside the peers at the same 100 Hz.
const { interleave } = require('../measure');
const { running, tsc, unprofiled, withAgent, withCpuProf, withPprof } = require('../programs');

module.exports = async (bench) => {
  const args = tsc(bench.dir);
  const result = await interleave(bench.rounds(41), {
    unprofiled: running(bench, unprofiled, args),
    monoprof: running(bench, withAgent('--profile=log:sample,gc'), args),
    '--cpu-prof': running(bench, withCpuProf, args),
    '@datadog/pprof': running(bench, withPprof, args),
  });
  const peers = result.names.slice(2);
  bench.figure('unprofiled: wall time', result.median('unprofiled', 'wallMs'), 'ms');
  for (const peer of peers) bench.figure(`${peer}: wall time`, result.ratio(peer, 'wallMs'), '×');
  bench.target('monoprof: wall time', result.ratio('monoprof', 'wallMs'), '×', 1.02);
  for (const peer of peers) bench.target(`monoprof against ${peer}`, result.ratio('monoprof', 'wallMs', peer), '×', 1);
  for (const name of result.names.slice(1)) bench.figure(`${name}: CPU time`, result.ratio(name, 'cpuMs'), '×');
  for (const peer of peers) bench.figure(`${peer}: added peak RSS`, result.added(peer, 'rssMb'), 'MB');
  bench.target('monoprof: added peak RSS', result.added('monoprof', 'rssMb'), 'MB', 16);
};
