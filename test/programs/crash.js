// Usage: crash.js ADDON KIND [main|worker|pool|thread]. It works for a moment, and then faults in the addon.
const { isMainThread, Worker } = require('node:worker_threads');
const { repeatFor } = require('./spin');

const [addon, kind, where] = process.argv.slice(2);

function warmUp() {
  repeatFor(60, () => {});
}

function decode() {
  require(addon).fault(kind, where);
}

function handle() {
  warmUp();
  decode();
}

if (where === 'worker' && isMainThread) new Worker(__filename, { argv: process.argv.slice(2) });
else handle();
