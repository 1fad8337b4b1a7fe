// Installs and builds whatever is missing or out of date. `--js` leaves the addon out. `--prepare`, which npm runs
// on an install from git, builds it only for the Node that runs, and only if that has none.
const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('./files');
const { installNodes } = require('./nodes');

function installPackages() {
  const { packages } = require('../package-lock.json');
  const { dependencies, devDependencies } = packages[''];
  const isInstalled = (name) => {
    const manifest = path.join(root, 'node_modules', name, 'package.json');
    if (!fs.existsSync(manifest)) return false;
    return JSON.parse(fs.readFileSync(manifest, 'utf8')).version === packages[`node_modules/${name}`].version;
  };
  if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) return;
  const flags = ['--ignore-scripts', '--include=dev', '--no-dry-run', '--no-global'];
  execFileSync('npm', ['ci', ...flags], { cwd: root, stdio: ['ignore', 2, 2] });
}

/** If that fails, the package is still whole, with the portable engine. */
function buildForThisNode() {
  if (fs.existsSync(path.join(root, `prebuilds/linux-x64/node.abi${process.versions.modules}.node`))) return;
  spawnSync(process.execPath, ['dist/cli-main.js', 'build'], { cwd: root, stdio: ['ignore', 2, 2] });
}

async function build() {
  installPackages();
  require('./build-proto').buildProto();
  await require('./build-js').buildJs();
  require('./build-types').buildTypes();
  require('./build-manual').buildManual();
  if (process.argv.includes('--js')) return;
  if (process.argv.includes('--prepare')) return buildForThisNode();
  installNodes();
  await require('./build-native').buildNative();
}

build().catch((error) => {
  console.error(`build failed: ${error.message}`);
  process.exitCode = 1;
});
