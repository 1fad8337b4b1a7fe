// The TUI on a pseudo-terminal: its first screen, its answer to a key, and what watching costs a program.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: pause } = require('node:timers/promises');
const { CLI, cleanEnv, program } = require('../../support/run');
const { callTree, recordBlocks, writeLog } = require('../big-log');
const { interleave, median, timed } = require('../measure');

const KEYS = [...'jjjjjjjjjj3jjjjjjjjjj2jjjjj1'];
const WATCH_MS = 4000;

/** `script` gives it the terminal. */
async function openView(bench, args) {
  const command = `stty rows 50 cols 160; exec '${bench.node.execPath}' '${CLI}' view ${args}`;
  const child = spawn('script', ['-qefc', command, '/dev/null'], { env: { ...cleanEnv(), TERM: 'xterm' } });
  for (let seen = ''; !seen.includes('q quit'); ) seen += (await once(child.stdout, 'data'))[0];
  const close = () => once(child.stdin.end('q') && child, 'close');
  return { child, close };
}

async function browse(bench, log) {
  const start = performance.now();
  const { child, close } = await openView(bench, log);
  const wallMs = performance.now() - start;
  const times = [];
  for (const key of KEYS) {
    await pause(20);
    const pressed = performance.now();
    child.stdin.write(key);
    await Promise.race([once(child.stdout, 'data'), pause(1000)]);
    times.push(performance.now() - pressed);
  }
  await close();
  return { wallMs, keyMs: median(times) };
}

/** The share of a core that a busy program's other threads take, the agent's among them. */
async function watch(bench, isWatched) {
  const target = spawn(bench.node.execPath, [CLI, program('busy-loop.js')], { cwd: bench.dir, env: cleanEnv() });
  await once(target.stdout, 'data');
  const view = isWatched && (await openView(bench, `--pid ${target.pid}`));
  const tasks = `/proc/${target.pid}/task`;
  const othersMs = () =>
    fs
      .readdirSync(tasks)
      .filter((id) => Number(id) !== target.pid)
      .reduce((sum, id) => sum + Number.parseInt(fs.readFileSync(`${tasks}/${id}/schedstat`, 'utf8'), 10) / 1e6, 0);
  await pause(1000);
  const before = othersMs();
  await pause(WATCH_MS);
  const percent = ((othersMs() - before) / WATCH_MS) * 100;
  if (view) await view.close();
  target.kill();
  await once(target, 'close');
  return { percent };
}

module.exports = async (bench) => {
  const [million, thousand] = ['million.mlpd', 'thousand.mlpd'].map((name) => path.join(bench.dir, name));
  const tree = callTree();
  writeLog(million, recordBlocks(tree), 1);
  writeLog(thousand, recordBlocks(tree, 1000), 1);
  const result = await interleave(bench.rounds(5), {
    report: () => timed([bench.node.execPath, CLI, 'report', million]),
    million: () => browse(bench, million),
    thousand: () => browse(bench, thousand),
  });
  bench.target('first screen of a million samples against the text report', result.ratio('million', 'wallMs'), '×', 2);
  bench.figure('a key, a million samples', result.median('million', 'keyMs'), 'ms');
  bench.target('a key, against a thousand samples', result.ratio('million', 'keyMs', 'thousand'), '×', 2);

  const live = await interleave(bench.rounds(3), {
    alone: () => watch(bench, false),
    watched: () => watch(bench, true),
  });
  bench.target("the live view: CPU added to the program's process", live.added('watched', 'percent'), '%', 1);
};
