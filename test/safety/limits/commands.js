// The commands that the cases run. Each gives { args, env } for Node, with its input in the folder `box`.
const fs = require('node:fs');
const { CLI, REGISTER } = require('../../support/run');

/** Gives the name. With `bytes` the file is filled up to that size with a hole, which takes no room. */
function save(box, name, content, bytes) {
  fs.writeFileSync(`${box}/${name}`, content);
  if (bytes) fs.truncateSync(`${box}/${name}`, bytes);
  return name;
}

function tool(...args) {
  return { args: [CLI, ...args] };
}

function profiled(box, options, source = '', env = {}) {
  return { args: ['--require', REGISTER, save(box, 'app.js', source)], env: { MONO_ENV_OPTIONS: options, ...env } };
}

function filtered(box, filter) {
  return profiled(box, `--profile=coverage:covfilter-file=${save(box, 'filter', filter)}`);
}

/** The program runs until it has been sampled, so that its map is read. */
function mapped(box, map, bytes) {
  const source = 'for (const start = process.cpuUsage(); process.cpuUsage(start).user < 30_000; );';
  return profiled(
    box,
    '--profile=log:sample=1000',
    `${source}\n//# sourceMappingURL=${save(box, 'app.map', map, bytes)}`,
  );
}

/** The program is its own client: `source` has `connect()`, which gives a socket to its agent. */
function talking(box, source) {
  const connect = "const connect = () => require('net').connect('sockets/' + process.pid + '.sock');";
  return profiled(box, '--profile=log', `${connect}\n${source}`);
}

module.exports = { filtered, mapped, profiled, save, talking, tool };
