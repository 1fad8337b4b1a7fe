// Brings the shipped addons in prebuilds/ up to date, one for each Node major.
const fs = require('node:fs');
const path = require('node:path');
const { root, isStale, writeIfChanged } = require('./files');
const { nodes } = require('./nodes');

const { BINDING_FLAGS, COMPILE_FLAGS, addonSources, planBuild, runSteps } = require('tsx/cjs/api').require(
  '../native/build.ts',
  __filename,
);

const COMPAT = 'native/compat/old_libraries.cc';
const FLAGS = [
  ...['-Wall', '-Wextra', '-Werror', '-Wno-missing-field-initializers'],
  '-isystem',
  'node_modules/node-addon-api',
];
const FLAGS_STAMP = 'build/flags';

function wrapFlags() {
  const uses = fs
    .readFileSync(path.join(root, COMPAT), 'utf8')
    .matchAll(/^(?!#).*?(?:STAND_IN|OLDER_VERSION)\((\w+)/gm);
  return [...uses].map(([, name]) => `-Wl,--wrap=${name}`);
}

/** The files that the compiler read when it last made an object. */
function headersOf(output) {
  if (!output.endsWith('.o')) return [];
  const list = path.join(root, output.replace(/\.o$/, '.d'));
  return fs.existsSync(list) ? (fs.readFileSync(list, 'utf8').match(/\S+\.(?:cc|h)\b/g) ?? []) : [list];
}

/** Runs the steps whose output is older than what they read, or than `flagsFile`. */
async function runDueSteps(stages, flagsFile) {
  for (const steps of stages) {
    const due = steps.filter(({ inputs, output }) => isStale(output, [flagsFile, ...inputs, ...headersOf(output)]));
    if (due[0]?.output.endsWith('.o')) console.error(`compiling ${due.length} C++ units`);
    await runSteps(due, root);
  }
}

async function buildNative() {
  writeIfChanged(FLAGS_STAMP, [...COMPILE_FLAGS, ...BINDING_FLAGS, ...FLAGS].join(' '));
  const stages = planBuild({
    root,
    folder: 'build',
    sources: [...addonSources(root), COMPAT],
    nodeHeaders: nodes.map(({ headers }) => headers),
    compileFlags: FLAGS,
    linkFlags: wrapFlags(),
  });
  await runDueSteps(stages, FLAGS_STAMP);
}

module.exports = { buildNative, runDueSteps };
