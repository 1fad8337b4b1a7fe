// Runs the linter, both formatters and the check of the layers on all code. With `--write` they mend what they can.
const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { checkLayers } = require('./check-layers');
const { root, filesUnder } = require('./files');

const write = process.argv.includes('--write');
const cpp = ['native', 'test'].flatMap((folder) => filesUnder(folder, /\.(cc|h)$/));

// Versions differ in how they lay code out.
const CLANG_FORMAT = process.env.CLANG_FORMAT ?? 'clang-format-19';

function passes(program, args) {
  const { status, error } = spawnSync(program, args, { cwd: root, stdio: 'inherit' });
  if (error) console.error(`cannot run ${program} (${error.code}); docs/architecture.md lists what the linter needs`);
  return status === 0;
}

const faults = checkLayers();
for (const fault of faults) console.error(fault);

const results = [
  faults.length === 0,
  passes(path.join(root, 'node_modules/.bin/biome'), ['check', '--error-on-warnings', ...(write ? ['--write'] : [])]),
  cpp.length === 0 || passes(CLANG_FORMAT, [...(write ? ['-i'] : ['--dry-run', '--Werror']), ...cpp]),
];
process.exitCode = results.every(Boolean) ? 0 : 1;
