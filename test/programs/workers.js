// workers.js MODE: starts busy workers, and ends them in one of several ways.
const { once } = require('node:events');
const { isMainThread, parentPort, Worker, workerData } = require('node:worker_threads');

function workerLoop(rounds) {
  let kept = [];
  for (let round = 0; round < rounds; round++) {
    kept.push({ round });
    if (kept.length > 1e4) kept = [];
  }
}

async function startBusy(options) {
  const worker = new Worker(__filename, { workerData: Infinity, ...options });
  await once(worker, 'message');
  return worker;
}

const many = (count, make) => Promise.all(Array.from({ length: count }, make));

const modes = {
  async terminate(count) {
    await many(2, async () => {
      for (let index = 0; index < count / 2; index++) await (await startBusy()).terminate();
    });
  },
  async exit(count) {
    await many(count, () => startBusy());
    process.exit(7);
  },
  async together(count) {
    const workers = await many(count, () => startBusy());
    await Promise.all(workers.map((worker) => worker.terminate()));
  },
  async ownOptions() {
    const worker = new Worker(__filename, { workerData: 3e7, execArgv: [] });
    await once(worker, 'exit');
  },
};

if (isMainThread) {
  modes[process.argv[2]](Number(process.argv[3]));
} else {
  parentPort.postMessage('started');
  workerLoop(workerData);
}
