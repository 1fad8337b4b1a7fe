// npm run sanitize -- [--quick] [--count N] [--seed N] [--first N] [harnesses|addon]
require('tsx/cjs');
const { execFile, execFileSync } = require('node:child_process');
const path = require('node:path');
const { promisify } = require('node:util');
const { nodes } = require('../../support/run');
const { fuzz } = require('../fuzz/engine');
const { NATIVE_INPUTS } = require('../fuzz/native-inputs');
const { HARNESS_ENV, buildHarnesses, buildSanitizedPackage } = require('../native/build');
const { chosen, fail, inParallel, readFlags, runScript } = require('../script');
const { campaign } = require('../stress/campaign');

const SANITIZERS = ['address', 'thread'];
const HARNESS_TIMEOUT_MS = 300_000;

async function runHarnesses({ quick, seed }) {
  const wanted = ['parsers', 'threads'].flatMap((harness) => SANITIZERS.map((sanitizer) => [harness, sanitizer]));
  const commands = await buildHarnesses(wanted);
  await inParallel([...wanted.entries()], async ([i, [harness, sanitizer]]) => {
    const command = commands[i];
    if (harness === 'parsers') {
      for (const [name, target] of Object.entries(NATIVE_INPUTS)) {
        const settings = { command: [...command, name, '3'], env: HARNESS_ENV, seed, runs: quick ? 50 : 2000 };
        await fuzz(name, target, { ...settings, label: `${name}, ${sanitizer} sanitizer` });
      }
      return;
    }
    const options = { env: { ...process.env, ...HARNESS_ENV }, timeout: HARNESS_TIMEOUT_MS };
    await promisify(execFile)(command[0], [...command.slice(1), quick ? '2000' : '100000'], options).then(
      () => console.log(`queue, journal, code map and sink, ${sanitizer} sanitizer: clean`),
      (error) => fail(error.message),
    );
  });
}

async function runAddon({ count = 100, ...flags }) {
  const register = path.join(await buildSanitizedPackage(), 'dist', 'agent-register.js');
  const [compiler] = (process.env.CXX ?? 'c++').split(' ');
  const libraryOf = (name) => execFileSync(compiler, [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
  const env = {
    // ASan looks for the C++ library's functions as it starts.
    LD_PRELOAD: ['libasan.so', 'libstdc++.so'].map(libraryOf).join(' '),
    // Node frees little at exit and takes SIGSEGV for WebAssembly. Its own code is not ours to judge.
    ASAN_OPTIONS: 'detect_leaks=0:handle_segv=0:alloc_dealloc_mismatch=0:new_delete_type_mismatch=0',
    UBSAN_OPTIONS: HARNESS_ENV.UBSAN_OPTIONS,
  };
  await campaign({
    ...flags,
    count,
    script: 'sanitize -- addon',
    nodes: nodes.slice(0, 1),
    register,
    env,
    slowdown: 5,
  });
}

runScript(async () => {
  const flags = readFlags('count', 'first');
  const parts = { harnesses: runHarnesses, ...(flags.quick ? {} : { addon: runAddon }) };
  for (const [, run] of chosen(parts, flags.words)) await run(flags);
});
