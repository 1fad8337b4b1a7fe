// `drop` allocates 200 MB that dies at once, and `keep` 40 MB that lives on. With "worker", a worker does both.
const { Worker, isMainThread } = require('node:worker_threads');

const MB = 2 ** 20;
// With its header and its store's, such an array takes 1 KB.
const SLOTS = 122;

function drop() {
  for (let i = 0; i < 200 * 1024; i++) globalThis.last = new Array(SLOTS).fill(i);
}

function keep() {
  globalThis.kept = [];
  for (let i = 0; i < 80; i++) globalThis.kept.push(new Array(MB / 16).fill(i));
}

function work() {
  keep();
  drop();
}

if (isMainThread && process.argv[2] === 'worker') new Worker(__filename);
else work();
