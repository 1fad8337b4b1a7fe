// Installs and builds whatever is missing or out of date. `--js` leaves the addon out.
const { execFileSync } = require('node:child_process');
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

async function build() {
  installPackages();
  require('./build-proto').buildProto();
  await require('./build-js').buildJs();
  require('./build-types').buildTypes();
  if (process.argv.includes('--js')) return;
  installNodes();
  await require('./build-native').buildNative();
}

build().catch((error) => {
  console.error(`build failed: ${error.message}`);
  process.exitCode = 1;
});
