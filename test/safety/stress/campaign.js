// Runs many planned processes, a few at a time, and sums them up.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { fail, inParallel } = require('../script');
const { planFor } = require('./plan');
const { trial } = require('./trial');

const PROGRESS_EVERY = 500;

/** The Nodes take turns. `script` is what follows `npm run` to repeat a failure. */
async function campaign({ script, seed, first = 0, count, jobs, nodes, register, env, slowdown }) {
  const totals = { processes: 0, complete: 0, samples: 0, failed: 0 };
  const sumUp = () => {
    const { processes, complete, samples, failed } = totals;
    const seconds = process.uptime().toFixed(0);
    console.log(
      `${processes} processes, ${failed} failed, ${complete} complete logs, ${samples} samples (${seconds} s)`,
    );
  };
  console.log(`seed ${seed}, Node ${nodes.map(({ major }) => major).join(', ')}`);
  const numbers = Array.from({ length: count }, (_, i) => first + i);
  const runOne = async (number) => {
    const node = nodes[number % nodes.length];
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), `monoprof-stress-${number}-`));
    const {
      fault,
      isComplete,
      samples = 0,
    } = await trial(planFor(seed, number, slowdown), folder, { node, register, env });
    if (fault) {
      totals.failed++;
      const again = `MONOPROF_NODES=${node.major} npm run ${script} --seed ${seed} --first ${number} --count 1`;
      fail(`process ${number}: ${fault}\n  kept: ${folder}\n  again: ${again}`);
    } else fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    totals.samples += samples;
    if (isComplete) totals.complete++;
    if (++totals.processes % PROGRESS_EVERY === 0 && totals.processes < count) sumUp();
  };
  await inParallel(numbers, runOne, jobs);
  sumUp();
}

module.exports = { campaign };
