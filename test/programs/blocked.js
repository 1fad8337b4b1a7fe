// Waits 300 ms in each of three ways, and works 200 ms.
const { execSync } = require('node:child_process');
const { repeatFor } = require('./spin');

function waitsOnAtomics() {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
}

function waitsOnChild() {
  execSync('sleep 0.3');
}

function works() {
  repeatFor(200, () => {});
}

waitsOnAtomics();
waitsOnChild();
works();
setTimeout(() => {}, 300);
