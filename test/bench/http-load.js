// Starts programs/server.js and loads it over loopback, for a bounded time.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const path = require('node:path');
const readline = require('node:readline');
const { cleanEnv } = require('../support/run');

const CONNECTIONS = 16;

/** Each connection sends its next request when the last is answered. Gives the number of answers. */
async function load(port, ms) {
  const deadline = performance.now() + ms;
  let answers = 0;
  const connection = async () => {
    const socket = net.connect(port, '127.0.0.1');
    const ask = () => socket.write(`GET /products?under=${500 + (answers % 2000)} HTTP/1.1\r\nHost: x\r\n\r\n`);
    socket.on('data', () => {
      answers++;
      if (performance.now() < deadline) ask();
      else socket.destroy();
    });
    ask();
    await once(socket, 'close');
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return answers;
}

async function startServer(bench, { flags, env }) {
  const child = spawn(bench.node.execPath, [...flags, path.join(__dirname, 'programs', 'server.js')], {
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
    async measure(ms) {
      const before = await usage();
      const answers = await load(port, ms);
      const after = await usage();
      const cpuMicrosEach = (after.cpuMicros - before.cpuMicros) / answers;
      return { perSecond: (answers * 1000) / ms, cpuMicrosEach, rssMb: after.rssMb };
    },
    async stop() {
      child.stdin.end();
      await once(child, 'exit');
    },
  };
}

module.exports = { startServer };
