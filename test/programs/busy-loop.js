// Says when it has been busy for a while, then prints its CPU time now and then, and never returns to the event loop.
const { writeSync } = require('node:fs');
const { cpuMs } = require('./spin');

function hotLoop() {
  const start = cpuMs();
  for (let x = 0; ; ) {
    for (let i = 0; i < 5e6; i++) x = (x * 31 + i) | 0;
    const busyMs = Math.round(cpuMs() - start);
    writeSync(1, `${busyMs >= Number(process.argv[2] ?? 250) ? 'ready' : 'busy'} ${busyMs}\n`);
  }
}

hotLoop();
