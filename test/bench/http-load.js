// Starts programs/server.js and loads it over loopback, for a bounded time.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const readline = require('node:readline');
const { cleanEnv } = require('../support/run');

const CONNECTIONS = 16;

/** Each connection sends its next request when the last is answered. Gives the time that each answer took. */
async function load(port, ms) {
  const deadline = performance.now() + ms;
  const latenciesMs = [];
  const connection = async () => {
    const socket = net.connect(port, '127.0.0.1');
    let askedAt;
    const ask = () => {
      askedAt = performance.now();
      socket.write(`GET /products?under=${500 + (latenciesMs.length % 2000)} HTTP/1.1\r\nHost: x\r\n\r\n`);
    };
    socket.on('data', () => {
      latenciesMs.push(performance.now() - askedAt);
      if (performance.now() < deadline) ask();
      else socket.destroy();
    });
    ask();
    await once(socket, 'close');
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return Float64Array.from(latenciesMs).sort();
}

async function startServer(bench, { flags, env }, program = path.join(__dirname, 'programs', 'server.js')) {
  const child = spawn(bench.node.execPath, [...flags, program], {
    cwd: bench.dir,
    env: { ...cleanEnv(), ...env },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const nextValue = async () => JSON.parse((await lines.next()).value);
  const usage = () => {
    child.stdin.write('\n');
    return nextValue();
  };
  const port = await nextValue();
  return {
    pid: child.pid,
    async measure(ms) {
      const before = await usage();
      const latenciesMs = await load(port, ms);
      const answers = latenciesMs.length;
      const after = await usage();
      const cpuMicrosEach = (after.cpuMicros - before.cpuMicros) / answers;
      const p99Ms = latenciesMs[Math.floor(answers * 0.99)];
      return { perSecond: (answers * 1000) / ms, p99Ms, cpuMicrosEach, rssMb: after.rssMb };
    },
    async stop() {
      child.stdin.end();
      await once(child, 'exit');
    },
  };
}

module.exports = { startServer };
