// `npm test [-- FILE…]`. A file's tests start real processes, so they run one at a time, and ava then also runs only one
// file at a time. So each folder of tests gets an ava of its own, two at once.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { root, filesUnder } = require('./files');

const AT_ONCE = 2;

/** The larger first, so that none is left to run alone at the end. */
function foldersOfTests() {
  const folders = new Map();
  for (const file of filesUnder('test', /\.test\.js$/))
    folders.set(path.dirname(file), [...(folders.get(path.dirname(file)) ?? []), file]);
  return [...folders.values()].sort((a, b) => b.length - a.length);
}

/** Prints the output of a run that passed, in one piece. That of a failed one is kept for the end. */
async function runAva(args) {
  const ava = spawn(path.join(root, 'node_modules/.bin/ava'), args, { cwd: root, stdio: ['ignore', 'pipe', 'pipe'] });
  const chunks = [];
  for (const stream of [ava.stdout, ava.stderr]) stream.on('data', (chunk) => chunks.push(chunk));
  const [code] = await once(ava, 'close');
  const name = path.dirname(args[0]);
  const output = `\n${name}/${Buffer.concat(chunks)}`;
  if (code === 0) process.stdout.write(output);
  return {
    name,
    output,
    hasPassed: code === 0,
    passed: Number(/(\d+) tests? passed/.exec(output)?.[1] ?? 0),
  };
}

async function main() {
  const named = process.argv.slice(2);
  const waiting = named.length > 0 ? [named] : foldersOfTests();
  const results = [];
  const work = async () => {
    while (waiting.length > 0) results.push(await runAva(waiting.shift()));
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const failed = results.filter(({ hasPassed }) => !hasPassed);
  for (const { output } of failed) process.stdout.write(output.replace(/^ +✔ .*\n/gm, ''));
  console.log(
    failed.length > 0
      ? `\nTests failed in: ${failed.map(({ name }) => name).join(', ')}`
      : `\n${results.reduce((sum, { passed }) => sum + passed, 0)} tests passed`,
  );
  process.exitCode = failed.length > 0 ? 1 : 0;
}

main();
