// Blocks for a time on the wall clock, and prints how long that really took, which on a loaded machine is longer.
exports.timed = (name, work) => {
  const start = performance.now();
  work();
  require('node:fs').writeSync(1, `${name} ${performance.now() - start}\n`);
};

exports.spinFor = (ms) => {
  const end = performance.now() + ms;
  let sum = 0;
  while (performance.now() < end) for (let i = 0; i < 1e4; i++) sum ^= i;
  return sum;
};
