// Two workers take turns with one lock, and each prints how often and how long it waited.
const { Worker, isMainThread, workerData: cells } = require('node:worker_threads');

const LOCK = 2;
const ARRIVED = 0;
const NAP = 1;
let waits = 0;
let waitedMs = 0;

function acquire() {
  while (Atomics.compareExchange(cells, LOCK, 0, 1) !== 0) {
    const start = performance.now();
    Atomics.wait(cells, LOCK, 1);
    waitedMs += performance.now() - start;
    waits++;
  }
}

function nap(ms) {
  Atomics.wait(cells, NAP, 0, ms);
}

if (isMainThread) {
  const workerData = new Int32Array(new SharedArrayBuffer(16));
  for (let i = 0; i < 2; i++) new Worker(__filename, { workerData });
} else {
  // The first call with the event on takes longer than the wait that it records.
  nap(0);
  Atomics.add(cells, ARRIVED, 1);
  while (Atomics.load(cells, ARRIVED) < 2);
  for (let round = 0; round < 3; round++) {
    acquire();
    nap(60);
    Atomics.store(cells, LOCK, 0);
    Atomics.notify(cells, LOCK);
  }
  require('node:fs').writeSync(1, `${JSON.stringify({ waits, waitedMs })}\n`);
}
