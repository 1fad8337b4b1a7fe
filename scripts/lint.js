// Runs the linter, both formatters and the check of the layers on all code. With `--write` they mend what they can.
const { spawnSync } = require('node:child_process');
const path = require('node:path');
const { checkLayers } = require('./check-layers');
const { root, filesUnder } = require('./files');

const write = process.argv.includes('--write');
const cpp = ['native', 'test'].flatMap((folder) => filesUnder(folder, /\.(cc|h)$/));

function passes(tool, args) {
  return spawnSync(path.join(root, 'node_modules', '.bin', tool), args, { cwd: root, stdio: 'inherit' }).status === 0;
}

const faults = checkLayers();
for (const fault of faults) console.error(fault);

const results = [
  faults.length === 0,
  passes('biome', ['check', '--error-on-warnings', ...(write ? ['--write'] : [])]),
  cpp.length === 0 || passes('clang-format', [...(write ? ['-i'] : ['--dry-run', '--Werror']), ...cpp]),
];
process.exitCode = results.every(Boolean) ? 0 : 1;
