// The benchmarks' server, with code and threads that come and go. Both follow the load, so an idle server is idle.
const { subscribe } = require('node:diagnostics_channel');
const { Worker, isMainThread } = require('node:worker_threads');

const REQUESTS_PER_FUNCTION = 100;

let serial = 0;

/** Runs for long enough to be compiled further, and is then garbage. */
function runGenerated() {
  serial++;
  const body = `let sum = 0; for (let i = 0; i < n; i++) sum = (sum + i * ${serial}) % 9973; return sum;`;
  return new Function(`return function rule${serial}(n) { ${body} }`)()(2000);
}

if (isMainThread) {
  let requests = 0;
  let isWorkerDue = false;
  // A line on stdin comes before each slice of load.
  process.stdin.on('data', () => {
    isWorkerDue = true;
  });
  subscribe('http.server.request.start', () => {
    if (++requests % REQUESTS_PER_FUNCTION === 0) runGenerated();
    if (isWorkerDue) new Worker(__filename);
    isWorkerDue = false;
  });
  require('../bench/programs/server');
} else {
  for (let i = 0; i < 100; i++) runGenerated();
}
