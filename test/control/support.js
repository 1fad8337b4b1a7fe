// Starts programs whose sockets lie in the test's own folder, and talks to them.
const net = require('node:net');
const { ControlClient } = require('../../cli/control/client.ts');

/** Prints "ready", runs each line of its stdin as code, and ends with its stdin. */
const OBEDIENT = `
function burn(ms) {
  for (const start = process.cpuUsage(); process.cpuUsage(start).user < ms * 1000; ) for (let i = 0; i < 1e5; i++);
}
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  eval(line);
  console.log('did ' + line);
});
console.log('ready');
`;

function controlEnv(box) {
  return { MONOPROF_CONTROL_DIR: box.path('sockets') };
}

async function until(attempt, patienceMs = 20_000) {
  for (const deadline = Date.now() + patienceMs; Date.now() < deadline; ) {
    const result = await attempt();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  throw new Error(`never came true: ${attempt}`);
}

/** Adds `do` and `end`, for a program that obeys its stdin as OBEDIENT does. */
function withStdinControls(app) {
  app.do = (code) => {
    app.child.stdin.write(`${code}\n`);
    return until(() => app.output.stdout.includes(`did ${code}\n`));
  };
  app.end = () => {
    app.child.stdin.end();
    return app.done;
  };
  return app;
}

/** Starts the program (by default OBEDIENT) with the agent, and waits until it prints "ready". */
async function start(
  t,
  box,
  options,
  { source = OBEDIENT, file = box.write('app.js', source), args = [], ...rest } = {},
) {
  const app = box.preload(options, [file, ...args], { ...rest, env: { ...controlEnv(box), ...rest.env } });
  await app.printed(/^ready/m);
  app.address = { path: box.path(`sockets/${app.pid}.sock`) };
  app.connect = async (address = app.address) => {
    const client = await until(() => ControlClient.connect(address, 'the program').catch(() => {}));
    t.teardown(() => client.close());
    return client;
  };
  app.tcp = async () => ({ host: '127.0.0.1', port: Number((await app.printed(/127\.0\.0\.1:(\d+)/, 'stderr'))[1]) });
  return withStdinControls(app);
}

/** Sends the packets one by one, hangs up its own half, and gives all that comes back. */
async function exchange(address, ...packets) {
  const socket = net.connect({ ...address, noDelay: true }).on('error', () => {});
  const chunks = [];
  const closed = new Promise((resolve) => socket.on('data', (chunk) => chunks.push(chunk)).on('close', resolve));
  for (const packet of packets) {
    await new Promise((resolve) => socket.write(Buffer.from(packet, 'latin1'), () => setTimeout(resolve, 1)));
  }
  socket.end();
  await closed;
  return Buffer.concat(chunks).toString('latin1');
}

/** Runs a tool of the command line that sees only this test's programs. */
function tool(box, ...args) {
  return box.monoprof(args, { env: controlEnv(box) }).done;
}

module.exports = { OBEDIENT, controlEnv, exchange, start, tool, until, withStdinControls };
