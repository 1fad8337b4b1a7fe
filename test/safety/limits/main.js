// npm run limits -- [--quick] [refusals|growth]
require('tsx/cjs');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { median } = require('../../bench/measure');
const { cleanEnv, nodes } = require('../../support/run');
const { chosen, fail, inParallel, readFlags, runScript } = require('../script');
const { GROWTH } = require('./growth');
const { REFUSALS } = require('./refusals');

/** CPU time, unlike wall time, hardly depends on what else the machine does. */
const REFUSAL_CAPS = { cpuSeconds: 3, rssMb: 300 };
const GROWTH_CAPS = { cpuSeconds: 15, rssMb: 500 };
/** Stops a runaway before it takes the machine. Node's own reservations count too. */
const HARD_MEMORY_BYTES = 2 * 2 ** 30;
const HANG_SECONDS = 120;
/** Ten times the input may cost this many times as much, which leaves room for sorting and for caches. */
const MAX_RATIO = 20;
/** Less than this is lost in the noise of Node's start. */
const LEAST_CPU_MS = 40;

/** Runs the command that `make` gives, `rounds` times. Gives its median CPU time, or throws what is wrong. */
async function runCapped(make, { cpuSeconds, rssMb }, rounds = 1) {
  const box = fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-limits-'));
  const { args, env, code = 0, says = /^/ } = make(box);
  const caps = [
    'timeout',
    '--foreground',
    '-sKILL',
    HANG_SECONDS,
    'prlimit',
    `--cpu=${cpuSeconds}`,
    `--data=${HARD_MEMORY_BYTES}`,
  ];
  const command = ['-qo', 'usage', '-f', '%U %S %M', ...caps, nodes.at(-1).execPath, ...args];
  const options = { cwd: box, env: { ...cleanEnv(), MONOPROF_CONTROL_DIR: 'sockets', ...env }, maxBuffer: Infinity };
  const times = [];
  try {
    while (times.length < rounds) {
      const [error, ...streams] = await new Promise((resolve) =>
        execFile('/usr/bin/time', command, options, (...all) => resolve(all)),
      );
      const [user, system, peakKb] = fs.readFileSync(`${box}/usage`, 'utf8').split(' ').map(Number);
      const [output, ended] = [streams.join(''), error?.code ?? 0];
      if (ended !== code || !says.test(output) || peakKb > rssMb * 1024) {
        const usage = `${(user + system).toFixed(1)} of ${cpuSeconds} s and ${peakKb >> 10} of ${rssMb} MB`;
        throw new Error(
          `expected ${code} and ${says}; it ended with ${ended} after ${usage}:\n${output.slice(0, 600)}`,
        );
      }
      times.push((user + system) * 1000);
    }
  } finally {
    fs.rmSync(box, { recursive: true, force: true, maxRetries: 3 });
  }
  return median(times);
}

/** `check` gives a few words about a case that passes. */
function checkAll(cases, check, jobs) {
  const report = ([name, one]) =>
    check(one).then(
      (words) => console.log(`${name}: ${words}`),
      (error) => fail(`${name}: ${error.message}`),
    );
  return inParallel(Object.entries(cases), report, jobs);
}

async function checkRefusal(make) {
  await runCapped(make, REFUSAL_CAPS);
  return 'refused';
}

async function checkTenfold({ usual, command }) {
  await runCapped((box) => command(box, 10 * usual), GROWTH_CAPS);
  return 'within the caps';
}

async function checkRatio({ usual, command }) {
  const cpuMs = (count) => runCapped((box) => command(box, count), GROWTH_CAPS, 3);
  const start = await cpuMs(1);
  const [once, tenfold] = [(await cpuMs(usual)) - start, (await cpuMs(10 * usual)) - start];
  const ratio = tenfold / Math.max(once, LEAST_CPU_MS);
  const words = `${once.toFixed(0)} ms for ${usual}, ${tenfold.toFixed(0)} ms for ten times that`;
  if (ratio > MAX_RATIO) throw new Error(words);
  return words;
}

runScript(async () => {
  const { quick, words } = readFlags();
  const parts = {
    refusals: () => checkAll(REFUSALS, checkRefusal),
    growth: () => (quick ? checkAll(GROWTH, checkTenfold) : checkAll(GROWTH, checkRatio, 1)),
  };
  for (const [, run] of chosen(parts, words)) await run();
});
