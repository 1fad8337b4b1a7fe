// shot-pause.js COUNT MODE: fills a heap, takes one snapshot, and prints what the program saw of it as JSON.
// MODE is "v8" for v8.writeHeapSnapshot, "whole" for a heapshot, or "pause" for one whose child is ended at once.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const v8 = require('node:v8');
const { shotChildrenOf } = require('../../heapshot/children');
const { fill } = require('./big-heap');

const [count, mode] = process.argv.slice(2);
const SETTLE_MS = 300;

function statusMb(field) {
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]) / 1024;
}

async function endChild() {
  for (;;) {
    await sleep(SETTLE_MS);
    const [child] = shotChildrenOf(process.pid);
    if (child) return process.kill(child, 'SIGKILL');
  }
}

async function shoot() {
  if (mode === 'v8') return v8.writeHeapSnapshot('v8.heapsnapshot');
  const addon = require(`../../../prebuilds/linux-x64/node.abi${process.versions.modules}.node`);
  const error = new Promise((resolve) => addon.triggerHeapshot((_file, text) => resolve(text)));
  if (mode === 'pause') return Promise.all([endChild(), error]);
  if (await error) throw new Error(await error);
}

async function main() {
  fill(Number(count));
  await sleep(SETTLE_MS);
  let [lastTick, pauseMs] = [performance.now(), 0];
  const tick = () => {
    pauseMs = Math.max(pauseMs, performance.now() - lastTick);
    lastTick = performance.now();
  };
  // The timer's garbage would count as the heapshot's memory: half a megabyte for each second that the child takes.
  const timer = setInterval(tick, mode === 'whole' ? 1000 : 1);
  // This resets the peak.
  fs.writeFileSync('/proc/self/clear_refs', '5');
  const [rssMb, start] = [statusMb('VmRSS'), performance.now()];
  await shoot();
  await sleep(5);
  clearInterval(timer);
  const heapMb = process.memoryUsage().heapUsed / 2 ** 20;
  console.log(
    JSON.stringify({ heapMb, pauseMs, totalMs: performance.now() - start, grownMb: statusMb('VmHWM') - rssMb }),
  );
}

main();
