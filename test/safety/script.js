// What the four safety scripts share: their flags, and work on every core.
const os = require('node:os');
const { parseArgs } = require('node:util');

/** `--quick`, `--seed` and the whole numbers that `names` lists. A quick run has a fixed seed, so that CI repeats. */
function readFlags(...names) {
  const numbers = ['seed', ...names];
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { quick: { type: 'boolean' }, ...Object.fromEntries(numbers.map((name) => [name, { type: 'string' }])) },
  });
  for (const name of numbers.filter((one) => one in values)) {
    if (!/^\d+$/.test(values[name])) throw new Error(`--${name}: expected a whole number, not "${values[name]}"`);
    values[name] = Number(values[name]);
  }
  return { seed: values.quick ? 1 : Date.now() % 1e6, ...values, words: positionals };
}

/** The entries of `all` whose names were given on the command line, or all of them. */
function chosen(all, words) {
  const unknown = words.find((word) => !(word in all));
  if (unknown) throw new Error(`"${unknown}" is not one of ${Object.keys(all).join(', ')}`);
  return Object.entries(all).filter(([name]) => words.length === 0 || words.includes(name));
}

async function inParallel(items, work, jobs = os.availableParallelism()) {
  const queue = items.values();
  const worker = async () => {
    for (const item of queue) await work(item);
  };
  await Promise.all(Array.from({ length: jobs }, worker));
}

function fail(text) {
  console.log(`FAILED ${text}`);
  process.exitCode = 1;
}

function runScript(main) {
  main().catch((error) => fail(error.stack));
}

module.exports = { chosen, fail, inParallel, readFlags, runScript };
