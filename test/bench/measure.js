// How every suite measures: variants take turns, and each is compared with the baseline of its own round.
const { spawnSync } = require('node:child_process');
const { cleanEnv } = require('../support/run');

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs a command to its end under GNU time. Gives { wallMs, cpuMs, rssMb, stdout }. */
function timed(command, { env, cwd } = {}) {
  const start = performance.now();
  const result = spawnSync('/usr/bin/time', ['-f', '%U %S %M', ...command], {
    cwd,
    env: { ...cleanEnv(), ...env },
    encoding: 'utf8',
    maxBuffer: 1 << 30,
  });
  const wallMs = performance.now() - start;
  if (result.error) throw new Error(`the benchmarks need GNU time (Debian's "time"): ${result.error.message}`);
  if (result.status !== 0) throw new Error(`${command.join(' ')} failed:\n${result.stdout}${result.stderr}`);
  const [user, system, rssKb] = result.stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { wallMs, cpuMs: (user + system) * 1000, rssMb: rssKb / 1024, stdout: result.stdout };
}

/**
 * Runs each of `variants` ({ name: () => figures }) once a round, starting with another one each time.
 * `median(name, key)` is a variant's figure; `ratio` and `added` compare it with `base`, by default the first.
 */
async function interleave(rounds, variants) {
  const names = Object.keys(variants);
  const runs = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      runs[name].push(await variants[name]());
    }
  }
  const paired =
    (compare) =>
    (name, key, base = names[0]) =>
      median(runs[name].map((run, round) => compare(run[key], runs[base][round][key])));
  return {
    names,
    runs,
    median: (name, key) => median(runs[name].map((run) => run[key])),
    ratio: paired((value, base) => value / base),
    added: paired((value, base) => value - base),
  };
}

module.exports = { interleave, median, timed };
