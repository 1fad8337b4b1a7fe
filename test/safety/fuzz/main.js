// npm run fuzz -- [--quick] [--seconds N] [--seed N] [TARGET...]
// npm run fuzz -- TARGET FILE      gives it that one input
require('tsx/cjs');
const fs = require('node:fs');
const { HARNESS_ENV, buildHarnesses } = require('../native/build');
const { chosen, inParallel, readFlags, runScript } = require('../script');
const { fuzz } = require('./engine');
const { NATIVE_INPUTS } = require('./native-inputs');
const { SCRIPT_INPUTS } = require('./script-inputs');

/** A count, unlike a time, gives the same inputs on every machine. */
const QUICK_RUNS = { log: 300, heap: 500, others: 1500 };

runScript(async () => {
  const { quick, seed, seconds = 60, words } = readFlags('seconds');
  const file = words.length === 2 && words[1].includes('/') ? words.pop() : undefined;
  const targets = chosen({ ...SCRIPT_INPUTS, ...NATIVE_INPUTS }, words);
  const needsHarness = targets.some(([name]) => name in NATIVE_INPUTS);
  const [harness] = await buildHarnesses(needsHarness ? [['parsers', 'address']] : []);
  console.log(`seed ${seed}`);
  await inParallel(targets, ([name, target]) => {
    const command =
      name in NATIVE_INPUTS
        ? [...harness, name, '1']
        : [process.execPath, '--max-old-space-size=384', require.resolve('./script-subject'), name];
    const settings = { command, env: HARNESS_ENV, seed };
    if (file) return fuzz(name, { samples: [fs.readFileSync(file)] }, { ...settings, runs: 0 });
    return fuzz(name, target, {
      ...settings,
      ...(quick ? { runs: QUICK_RUNS[name] ?? QUICK_RUNS.others } : { seconds }),
    });
  });
});
