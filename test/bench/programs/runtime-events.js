// Does one thing many times, and prints the microseconds that each took.
const COUNT = Number(process.argv[3]);

function repeat(work) {
  return (done) => {
    for (let i = 0; i < COUNT; i++) work();
    done();
  };
}

const cells = new Int32Array(new SharedArrayBuffer(4));
const workloads = {
  turn(done, left = COUNT) {
    if (left === 0) done();
    else setImmediate(workloads.turn, done, left - 1);
  },
  throw: repeat(() => {
    try {
      throw new Error('caught');
    } catch {}
  }),
  rejection: repeat(() => Promise.reject(0).catch(() => {})),
  wait: repeat(() => Atomics.wait(cells, 0, 1)),
  finalizer(done) {
    let left = COUNT;
    const timer = setInterval(globalThis.gc, 1);
    globalThis.registry = new FinalizationRegistry(() => {
      if (--left > 0) return;
      clearInterval(timer);
      done();
    });
    for (let i = 0; i < COUNT; i++) globalThis.registry.register({}, i);
  },
};

// What the agent does once in a process is over by then.
setTimeout(() => {
  const start = performance.now();
  workloads[process.argv[2]](() => console.log(((performance.now() - start) * 1000) / COUNT));
}, 60);
