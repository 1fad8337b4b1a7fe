// A fuzzer whose inputs are all turned away at the door finds nothing, and looks the same as one that works.
const test = require('ava');
const { loadHeap } = require('../../report/heap/model');
const { readReport } = require('../support/read-report');
const { sandbox } = require('../support/run');
const { SCRIPT_INPUTS } = require('./fuzz/script-inputs');
const { Random } = require('./random');

const INPUTS = 40;

async function shareAccepted({ samples, mutate }, isAccepted) {
  const [random, sample] = [new Random(1), Buffer.from(samples[0])];
  let accepted = 0;
  for (const input of random.times(INPUTS, () => mutate(random, sample))) {
    if (!input.equals(sample) && (await isAccepted(input).catch(() => false))) accepted++;
  }
  return accepted / INPUTS;
}

test('many mutated logs reach the sections whole, and some do not', async (t) => {
  const box = sandbox(t);
  const share = await shareAccepted(SCRIPT_INPUTS.log, async (log) => (await readReport(box, log)).header.complete);
  t.true(share > 0.25 && share < 1, `${share}`);
});

test('many mutated snapshots reach the analysis, and some do not', async (t) => {
  const box = sandbox(t);
  const share = await shareAccepted(SCRIPT_INPUTS.heap, (bytes) => loadHeap(box.write('heap', bytes)));
  t.true(share > 0.25 && share < 1, `${share}`);
});
