// Runs programs under the coverage profiler, and under Istanbul's instrumenter for comparison.
const fs = require('node:fs');
const path = require('node:path');
const { createInstrumenter } = require('istanbul-lib-instrument');
const { createFileCoverage } = require('istanbul-lib-coverage');

/** The run's temporary folder is then the sandbox's too. */
function start(box, options, args, { env, ...rest } = {}) {
  return box.monoprof([`--profile=coverage:${options}`, ...args], { ...rest, env: { TMPDIR: box.dir, ...env } });
}

/** Istanbul's data, by each file's path in the sandbox. */
function readFiles(box) {
  const files = Object.entries(JSON.parse(box.read('coverage-final.json'))).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(files.map(([file, data]) => [path.relative(box.dir, file), data]));
}

/** Gives the ended process, with `files`. */
async function cover(box, options, args, spawnOptions) {
  const ended = await start(box, `format=json,${options}`, args, spawnOptions).done;
  return { ...ended, files: fs.existsSync(box.path('coverage-final.json')) ? readFiles(box) : undefined };
}

const calls = (data) => Object.fromEntries(Object.entries(data.fnMap).map(([id, { name }]) => [name, data.f[id]]));
const lines = (data) => ({ ...createFileCoverage(data).getLineCoverage() });

/** Every count, under a key that says what and where it is. */
function flatten(data) {
  const at = ({ start }) => `${start.line}:${start.column}`;
  const arms = ([id, { type, loc, locations }]) =>
    data.b[id].map((count, arm) => [`${type} ${at(loc)} arm ${arm} at ${locations[arm].start.line}`, count]);
  return Object.fromEntries([
    ...Object.entries(data.statementMap).map(([id, range]) => [`statement ${at(range)}`, data.s[id]]),
    ...Object.entries(data.fnMap).map(([id, { loc }]) => [`function ${at(loc)}`, data.f[id]]),
    ...Object.entries(data.branchMap).flatMap(arms),
  ]);
}

/** Instruments the files in place, runs Node, and gives Istanbul's data by file. */
async function coverWithIstanbul(box, names, args) {
  for (const name of names) box.write(name, createInstrumenter().instrumentSync(box.read(name), name));
  const save = "process.on('exit', () => require('fs').writeFileSync('istanbul.json', JSON.stringify(__coverage__)))";
  await box.node(['--require', box.write('save.cjs', save), ...args]).done;
  return JSON.parse(box.read('istanbul.json'));
}

module.exports = { calls, cover, coverWithIstanbul, flatten, lines, readFiles, start };
