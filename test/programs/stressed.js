// stressed.js PLAN: keeps V8 and Node busy in the ways that PLAN lists, on each thread, and ends as PLAN says.
// test/safety/stress/plan.js makes the plans. `collect` needs --expose-gc.
const { writeSync } = require('node:fs');

/** A program whose driver has died ends by itself. */
const ORPHAN_MS = 300_000;
// (func (export "f") (param i32) (result i32) (i32.load (local.get 0))), with one page of memory.
const LOAD_WASM = '0061736d0100000001060160017f017f030201000503010001070501016600000a0901070020002802000b';

const kept = new Array(2000);
const registry = new FinalizationRegistry(() => {});
let turn = 0;
let load;

const nowMs = () => process.uptime() * 1000;
const mix = (a, b) => (Math.imul(a, 31) + b) | 0;
const descend = (depth) => (depth === 0 ? activities.compute() : descend(depth - 1) + 1);

const activities = {
  compute() {
    let sum = 0;
    // A fraction now and then throws the optimised code away.
    for (let i = 0; i < 20_000; i++) sum = mix(sum, turn % 16 === 15 ? i + 0.5 : i);
    return sum;
  },
  garbage() {
    for (let i = 0; i < 1000; i++) kept[(turn * 1000 + i) % kept.length] = { text: `item ${i}`, list: new Array(100) };
    registry.register(kept[0], turn);
  },
  collect: () => globalThis.gc(turn % 4 === 3 ? undefined : { type: 'minor' }),
  compile: () => new Function(`let sum = 0; for (let i = 0; i < 5000; i++) sum += i % ${turn + 2}; return sum`)(),
  deep: () => descend(500),
  wasm() {
    load ??= new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(LOAD_WASM, 'hex'))).exports.f;
    for (let i = 0; i < 5000; i++) load(i);
    try {
      load(1 << 20);
    } catch {}
  },
  match: () => new RegExp(`(a|b)*c{${turn % 50}}d`).test('ab'.repeat(100)),
  raise() {
    try {
      JSON.parse('{');
    } catch {}
  },
  pool: () => require('node:zlib').deflate(Buffer.alloc(20_000, turn), () => {}),
  wait: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1),
};

function step(plan) {
  for (const name of plan.activities) activities[name]();
  turn++;
  if (nowMs() > ORPHAN_MS) process.exit(99);
}

function work(plan, untilMs, then) {
  step(plan);
  if (nowMs() < untilMs) setImmediate(work, plan, untilMs, then);
  else then(plan);
}

const endings = {
  return() {},
  exit: () => process.exit(3),
  throw() {
    throw new Error('planned');
  },
  reject: () => Promise.reject(new Error('planned')),
  kill: () => process.kill(process.pid, 'SIGTERM'),
  stay: (plan) => work(plan, Infinity),
  spin(plan) {
    for (;;) step(plan);
  },
};

function live(plan) {
  work(plan, nowMs() + plan.lifeMs, endings[plan.ending]);
}

function startWorker(plan) {
  const { Worker } = require('node:worker_threads');
  const worker = new Worker(__filename, { argv: [JSON.stringify(plan)] });
  worker.on('error', (error) => {
    if (error.message !== 'planned') writeSync(2, `a worker failed: ${error.stack}\n`);
  });
  if (plan.terminateMs !== undefined) setTimeout(() => worker.terminate(), plan.terminateMs);
  return new Promise((resolve) => worker.on('online', resolve).on('exit', resolve)).then(() => worker.unref());
}

async function main(plan) {
  if (plan.handles) process.on(plan.handles, () => process.exit(7));
  const online = plan.workers.map(startWorker);
  if (plan.awaitsWorkers) await Promise.all(online);
  writeSync(1, 'ready\n');
  setImmediate(live, plan);
}

const ownPlan = JSON.parse(process.argv[2]);
if (ownPlan.workers) main(ownPlan);
else live(ownPlan);
