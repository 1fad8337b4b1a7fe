// Gets stuck in the way that its argument names, on a line that is marked with that name, and says "ready" first.
// A second argument names the V8 function that compiles the callers, and needs --allow-natives-syntax.
const { execSync } = require('node:child_process');
const { pbkdf2Sync } = require('node:crypto');
const { writeSync } = require('node:fs');
const { Worker, isMainThread, workerData } = require('node:worker_threads');

const [way, tier] = isMainThread ? process.argv.slice(2) : [workerData];

const WAYS = {
  loop() {
    let turns = 0;
    for (;;) turns = (turns + 1) | 0; // loop
  },
  atomics() {
    const cell = new Int32Array(new SharedArrayBuffer(4));
    Atomics.wait(cell, 0, 0); // atomics
  },
  regexp() {
    const text = `${'a'.repeat(64)}!`;
    /^(a+)+$/.test(text); // regexp
  },
  child() {
    const waitsForParent = 'while kill -0 $PPID; do sleep 0.1; done';
    execSync(waitsForParent, { stdio: 'ignore' }); // child
  },
  hash() {
    const rounds = 2 ** 31 - 1;
    pbkdf2Sync('word', 'salt', rounds, 64, 'sha512'); // hash
  },
  idle() {
    setInterval(() => {}, 60_000);
  },
  workers() {
    for (const other of ['loop', 'atomics', 'child']) new Worker(__filename, { workerData: other });
  },
};

function inner(action) {
  const before = action.length;
  action(); // inner
  return before + 1;
}

function outer(action) {
  const before = inner(Math.random) * 3;
  return before + inner(action); // outer
}

if (tier) {
  const v8 = (call, target) => new Function('f', `%${call}(f)`)(target);
  for (const target of [inner, outer]) v8(tier === 'CompileBaseline' ? tier : 'PrepareFunctionForOptimization', target);
  for (const action of [Math.random, Date.now, () => {}]) outer(action);
  if (tier !== 'CompileBaseline') v8(tier, outer);
  outer(Date.now);
}
writeSync(1, 'ready\n');
outer(WAYS[way]); // top
