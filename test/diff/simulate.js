// Logs of a program whose true times are known, as a sampler would see them.
const { LogWriter } = require('../support/log-writer');

/** Mulberry32. */
function seededRandom(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** Each sample falls on a function by chance, which is the noisiest that a sampler can be. The machine's speed is off by up to 3%. */
function simulate(trueMs, random) {
  const entries = Object.entries(trueMs);
  const wholeMs = entries.reduce((sum, [, ms]) => sum + ms, 0);
  const hits = entries.map(() => 0);
  for (let left = Math.round((wholeMs / 10) * (0.97 + 0.06 * random())); left > 0; left--) {
    let at = random() * wholeMs;
    let index = 0;
    for (; at >= entries[index][1]; index++) at -= entries[index][1];
    hits[index]++;
  }
  const log = new LogWriter();
  for (const [i, [name]] of entries.entries()) log.sample(['main', name], hits[i]);
  return log.end();
}

module.exports = { seededRandom, simulate };
