// Makes functions among garbage, so that a compacting collector moves them, and only then runs one.
const { repeatFor } = require('./spin');

const kept = [];
for (let index = 0; index < 3000; index++) {
  const made = new Function(`return function made${index}(n) { let x = ${index}; while (n--) x ^= n; return x; }`)();
  made(1);
  if (index % 100 === 0) kept.push(made);
}
for (let round = 0; round < 3; round++) globalThis.gc();
repeatFor(300, () => kept[7](200_000));
