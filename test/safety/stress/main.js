// npm run stress -- [--quick] [--count N] [--seed N] [--first N] [--jobs N]
require('tsx/cjs');
const os = require('node:os');
const { REGISTER, nodes } = require('../../support/run');
const { readFlags, runScript } = require('../script');
const { campaign } = require('./campaign');

runScript(async () => {
  const flags = readFlags('count', 'first', 'jobs');
  // One more than there are cores, so that threads are also preempted at random.
  const defaults = { count: flags.quick ? 100 : 10_000, jobs: os.availableParallelism() + 1 };
  await campaign({ ...defaults, ...flags, script: 'stress --', nodes, register: REGISTER });
});
