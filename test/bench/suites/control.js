// How long a stack dump takes, and what the agent costs while it records nothing.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { REGISTER, cleanEnv, program } = require('../../support/run');
const { interleave, median } = require('../measure');
const { running, tsc, unprofiled, withAgent } = require('../programs');

const DUMP_LIMIT_MS = 1000;

async function dumpTimesMs(bench, way) {
  const env = { ...cleanEnv(), MONO_ENV_OPTIONS: '--profile=none' };
  const child = spawn(bench.node.execPath, ['--require', REGISTER, program('stuck.js'), way], { env, cwd: bench.dir });
  await once(child.stdout, 'data');
  const times = [];
  for (let round = 0; round < bench.rounds(5); round++) {
    const start = performance.now();
    child.kill('SIGQUIT');
    await once(child.stderr, 'data');
    times.push(performance.now() - start);
  }
  child.kill();
  await once(child, 'close');
  return times;
}

module.exports = async (bench) => {
  for (const way of ['idle', 'loop', 'atomics', 'child', 'hash']) {
    const times = await dumpTimesMs(bench, way);
    bench.figure(`SIGQUIT, ${way}: median`, median(times), 'ms');
    bench.target(`SIGQUIT, ${way}: slowest`, Math.max(...times), 'ms', DUMP_LIMIT_MS);
  }

  const args = tsc(bench.dir);
  const result = await interleave(bench.rounds(7), {
    unprofiled: running(bench, unprofiled, args),
    'before enable': running(bench, withAgent('--profile=log:sample,gc,start-disabled'), args),
    'after duration=': running(bench, withAgent('--profile=log:sample,gc,duration=1ms'), args),
  });
  for (const name of result.names.slice(1)) {
    bench.figure(`tsc ${name}: CPU`, result.ratio(name, 'cpuMs'), '×');
    bench.figure(`tsc ${name}: added memory`, result.added(name, 'rssMb'), 'MB');
  }
};
