// npm run soak:heapshots -- [--shots N] [--sqlite FOLDER]
// Takes N heapshots in all, shared among the Node majors, of a program under load, and fails unless every one works.
// FOLDER is a better-sqlite3 package that was built for the one major in MONOPROF_NODES.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { median } = require('../bench/measure');
const { CLI, REGISTER, cleanEnv, nodes, program } = require('../support/run');

const { values } = parseArgs({ options: { shots: { type: 'string', default: '1000' }, sqlite: { type: 'string' } } });
const shotsEach = Math.ceil(Number(values.shots) / nodes.length);
const sqlite = values.sqlite ? [path.resolve(values.sqlite)] : [];

function soak(node, cwd) {
  const env = { ...cleanEnv(), MONO_ENV_OPTIONS: '--profile=log:sample,gc,heapshot-keep=1' };
  const json = (...args) => JSON.parse(execFileSync(node.execPath, args, { cwd, env, maxBuffer: 1 << 30 }));
  const { taken, errors, requests } = json('--require', REGISTER, program('shot-under-load.js'), shotsEach, ...sqlite);
  const { shots } = json(CLI, 'report', '--format=json', '--reports=heapshot').heapshot;
  const pauseMs = median(shots.map((shot) => shot.pauseMs)).toFixed(0);
  const retried = shots.filter(({ forks }) => forks > 1).length;
  console.log(
    `Node ${node.version}: ${taken} of ${shotsEach} shots, ${retried} forked again, median pause ${pauseMs} ms, ${requests} requests`,
  );
  for (const error of errors) console.log(`  ${error}`);
  return taken === shotsEach && shots.length === shotsEach;
}

for (const node of nodes) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-soak-'));
  try {
    if (!soak(node, folder)) process.exitCode = 1;
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
