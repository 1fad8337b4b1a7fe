// Spends about 150 ms in each kind of code.
const { repeatFor } = require('./spin');

// (module (func $countDown (export "run") (param i32) (loop (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))))
const sections = ['0061736d01000000', '01050160017f00', '03020100', '0707010372756e0000'];
sections.push('0a10010e000340200041016b22000d000b0b', '0013046e616d65010c010009636f756e74446f776e');
const wasm = Buffer.from(sections.join(''), 'hex');

function runsWasm() {
  const { run } = new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports;
  repeatFor(150, () => run(1e6));
}

function matches() {
  const text = 'a'.repeat(18);
  repeatFor(150, () => /^(a+)+b/.test(text));
}

function searches() {
  const objects = Array.from({ length: 50_000 }, () => ({}));
  repeatFor(150, () => objects.lastIndexOf(null));
}

function serialises() {
  const rows = Array.from({ length: 2000 }, (_, id) => ({ id, name: `row ${id}` }));
  repeatFor(150, () => JSON.stringify(rows));
}

function collects() {
  repeatFor(150, globalThis.gc);
}

runsWasm();
matches();
searches();
serialises();
collects();
