// Starts plain Node programs to attach to. Each has an inspector port of its own, and a socket in the test's folder.
const fs = require('node:fs');
const { OBEDIENT, controlEnv, tool, withStdinControls } = require('../control/support');

/** As `start` of control/support.js, but without the agent. */
async function startPlain(box, { source = OBEDIENT, flags = [], env } = {}) {
  const app = box.node(['--inspect-port=0', ...flags, box.write('app.js', source)], { env });
  await app.printed(/^ready/m);
  return withStdinControls(app);
}

function attach(box, { pid }, ...args) {
  return tool(box, 'attach', String(pid), ...args);
}

/** Leaves the command running. */
function startAttach(box, { pid }, ...args) {
  return box.monoprof(['attach', String(pid), ...args], { env: controlEnv(box) });
}

/** How many TCP ports the process listens on. */
function listenerCount({ pid }) {
  const links = fs.readdirSync(`/proc/${pid}/fd`).map((fd) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return '';
    }
  });
  const rows = fs.readFileSync(`/proc/${pid}/net/tcp`, 'utf8').split('\n');
  const sockets = rows.map((row) => row.trim().split(/\s+/));
  return sockets.filter((fields) => fields[3] === '0A' && links.includes(`socket:[${fields[9]}]`)).length;
}

function totalMs({ sample }, name) {
  return sample.functions.find((row) => row.name === name)?.totalMs ?? 0;
}

module.exports = { attach, listenerCount, startAttach, startPlain, totalMs };
