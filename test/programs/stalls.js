// Blocks the loop once in each kind of callback, with a wait between them.
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const { setTimeout: idle } = require('node:timers/promises');
const { spinFor, timed } = require('./block');

const EMPTY_MODULE = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0);
const inTimer = () => spinFor(400);
const inPoll = () => spinFor(200);
const inImmediate = () => spinFor(200);
const inChild = () => execSync('sleep 0.2');
function afterV8Task() {
  spinFor(200);
  // This moves libuv's clock, from which the start of the turn could otherwise be read.
  setTimeout(() => {}, 1);
}
const briefly = () => spinFor(30);
const mostly = () => spinFor(300);
function mixed() {
  briefly();
  mostly();
  briefly();
}
// It must outweigh the start-up that shares its turn.
const inMain = () => spinFor(200 + performance.now());

const steps = [
  [inTimer, (run) => setTimeout(run, 1)],
  [inPoll, (run) => fs.stat('.', run)],
  [inImmediate, setImmediate],
  [inChild, (run) => fs.promises.stat('.').then(run)],
  [afterV8Task, (run) => WebAssembly.compile(EMPTY_MODULE).then(run)],
  [mixed, setImmediate],
];

timed('inMain', inMain);
(async () => {
  for (const [work, schedule] of steps) {
    await fs.promises.stat('.');
    await idle(20);
    await new Promise((resolve) => schedule(() => resolve(timed(work.name, work))));
  }
})();
