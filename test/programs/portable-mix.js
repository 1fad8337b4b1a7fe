// `heavy` and `light` split 600 ms of CPU 75:25. The main thread then waits for a child and a timer, at no cost of
// CPU. Last, in a worker, `litter` allocates 100 MB and two collections are forced.
const { execSync } = require('node:child_process');
const { Worker, isMainThread } = require('node:worker_threads');
const { cpuMs } = require('./spin');

function heavy(x) {
  for (const end = cpuMs() + 450; cpuMs() < end; ) for (let i = 0; i < 1e6; i++) x = Math.imul(x, 1103515245) ^ i;
  return x;
}

function light(x) {
  for (const end = cpuMs() + 150; cpuMs() < end; ) for (let i = 0; i < 1e6; i++) x = Math.imul(x, 214013331) ^ i;
  return x;
}

function litter() {
  for (let i = 0; i < 100 * 1024; i++) globalThis.last = new Array(122).fill(i);
}

if (isMainThread) {
  light(heavy(1));
  execSync('sleep 0.3');
  setTimeout(() => new Worker(__filename), 300);
} else {
  litter();
  gc();
  gc();
}
