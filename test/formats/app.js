// What the sample logs here have recorded, so that each has every kind of record:
//   --profile=log:sample,legacy,alloc,jit,stall=50,callspec=M::fib,heapshot-on-shutdown   node --expose-gc app.js
//   --profile=log:sample,zip   node app.js abort
const { mark } = require('monoprof');

function fib(n) {
  return n < 2 ? n : fib(n - 1) + fib(n - 2);
}

function block() {
  for (const end = Date.now() + 150; Date.now() < end; ) globalThis.garbage = Array.from({ length: 100 });
}

function fail() {
  throw new RangeError('expected');
}

globalThis.registry = new FinalizationRegistry(function finalize() {});
globalThis.registry.register({}, 0);
setTimeout(function main() {
  mark('begun');
  fib(10);
  block();
  if (process.argv[2] === 'abort') process.abort();
  try {
    fail();
  } catch {}
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  globalThis.gc();
  setTimeout(() => {}, 50);
}, 50);
