// Compiles the addon for each Node major into prebuilds/. Only native/v8/ and native/binding/ see V8's
// headers, so everything else is compiled once and linked into all of them.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { root, filesUnder, isStale, writeIfChanged } = require('./files');
const { nodes } = require('./nodes');

const [compiler, ...compilerArgs] = (process.env.CXX ?? 'c++').split(' ');
const COMPILE = [
  ...['-std=c++20', '-O2', '-fPIC', '-fno-exceptions', '-fno-rtti', '-fno-omit-frame-pointer'],
  ...['-fvisibility=hidden', '-fvisibility-inlines-hidden', '-ffunction-sections', '-fdata-sections'],
  ...['-Wall', '-Wextra', '-Werror', '-Wno-missing-field-initializers', '-I.'],
  ...['-isystem', 'node_modules/node-addon-api', '-DNAPI_VERSION=8', '-DNAPI_DISABLE_CPP_EXCEPTIONS'],
];
// nodelete: the agent's threads and signal handlers outlive the worker that may unload the addon.
const LINK = ['-shared', '-pthread', '-Wl,-z,nodelete', '-Wl,--gc-sections', '-ldl', '-lrt'];

// Parsing these is most of the work of a compile, so each folder of objects has them precompiled.
const STANDARD_HEADERS = 'algorithm atomic functional map memory mutex optional set string unordered_map vector';
const V8_HEADERS = 'napi.h node.h uv.h v8.h v8-profiler.h';

function run(args) {
  return new Promise((resolve, reject) => {
    spawn(compiler, [...compilerArgs, ...args], { cwd: root, stdio: ['ignore', 2, 2] })
      .on('error', (error) => reject(new Error(`cannot run the C++ compiler "${compiler}": ${error.message}`)))
      .on('exit', (code) => (code === 0 ? resolve() : reject(new Error(`${compiler} failed to make ${args.at(-1)}`))));
  });
}

async function runAll(commands) {
  const queue = commands.values();
  const work = async () => {
    for (const args of queue) {
      fs.mkdirSync(path.dirname(path.join(root, args.at(-1))), { recursive: true });
      await run(args);
    }
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, work));
}

/** The files that the compiler read when it last made `object`. */
function inputsOf(object) {
  const list = path.join(root, object.replace(/\.o$/, '.d'));
  return fs.existsSync(list) ? fs.readFileSync(list, 'utf8').match(/\S+\.(?:cc|h)\b/g) : [list];
}

function abiOf(node) {
  const header = fs.readFileSync(path.join(root, node.headers, 'node_version.h'), 'utf8');
  return /^#define NODE_MODULE_VERSION (\d+)/m.exec(header)[1];
}

/** Gives the flags for an object in `folder`, and adds the command for its precompiled header if that is due. */
function flagsFor(folder, node, precompiles) {
  const header = path.join(folder, 'common.h');
  const flags = [...COMPILE, '-isystem', node.headers];
  const names = `${STANDARD_HEADERS} ${folder.endsWith('shared') ? '' : V8_HEADERS}`.trim().split(' ');
  writeIfChanged(header, names.map((name) => `#include <${name}>\n`).join(''));
  if (!precompiles.has(header) && isStale(`${header}.gch`, [__filename, header])) {
    precompiles.set(header, [...flags, '-x', 'c++-header', header, '-o', `${header}.gch`]);
  }
  return [...flags, '-include', header];
}

async function buildNative() {
  const sources = filesUnder('native', /\.cc$/);
  const precompiles = new Map();
  const compiles = new Map();
  const addons = nodes.map((node) => ({
    file: `prebuilds/linux-x64/node.abi${abiOf(node)}.node`,
    objects: sources.map((source) => {
      const folder = path.join('build', /^native\/(v8|binding)\//.test(source) ? `node-${node.version}` : 'shared');
      const object = path.join(folder, source.replace(/\.cc$/, '.o'));
      if (!compiles.has(object) && isStale(object, [__filename, ...inputsOf(object)])) {
        compiles.set(object, [...flagsFor(folder, node, precompiles), '-MMD', '-c', source, '-o', object]);
      }
      return object;
    }),
  }));
  if (compiles.size > 0) console.error(`compiling ${compiles.size} C++ files`);
  await runAll([...precompiles.values()]);
  await runAll([...compiles.values()]);
  const stale = addons.filter(({ file, objects }) => sources.length > 0 && isStale(file, objects));
  await runAll(stale.map(({ file, objects }) => [...objects, ...LINK, '-o', file]));
}

module.exports = { buildNative };
