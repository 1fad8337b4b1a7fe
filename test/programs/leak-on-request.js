// Runs each line of stdin as code, and prints "N: RESULT" for the Nth. `leak` adds Sessions to a Map.
const { createInterface } = require('node:readline');
const { Worker } = require('node:worker_threads');

class Session {
  constructor(id) {
    this.id = id;
    this.history = [id, `visit-${id}`];
  }
}

const sessions = new Map();

const helpers = {
  require,
  leak(count) {
    for (let i = 0; i < count; i++) sessions.set(sessions.size, new Session(sessions.size));
    return sessions.size;
  },
  /** A worker that holds 500 Jobs, and allocates without ever returning to its event loop. */
  startBusyWorker() {
    const worker = new Worker(
      `class Job {}
       globalThis.jobs = Array.from({ length: 500 }, () => new Job());
       require('node:worker_threads').parentPort.postMessage('ready');
       for (let i = 0, ring = []; ; i++) ring[i % 1000] = { i };`,
      { eval: true },
    );
    worker.unref();
    return new Promise((resolve) => worker.once('message', resolve));
  },
  addon: () => require(process.env.ADDON),
  shoot: () => new Promise((resolve) => helpers.addon().triggerHeapshot((file, error) => resolve({ file, error }))),
};
Object.assign(globalThis, helpers);

let lines = 0;
createInterface({ input: process.stdin }).on('line', async (line) => {
  const number = ++lines;
  console.log(`${number}: ${JSON.stringify((await new Function(`return ${line}`)()) ?? null)}`);
});
