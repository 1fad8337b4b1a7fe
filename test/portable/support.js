// A copy of the package without its binaries, and sandboxes that run it.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { readReport } = require('../support/read-report');
const { nodes, root, sandbox } = require('../support/run');

const LINE = /^monoprof: no addon loads for .*\n/gm;

function copyPackage() {
  const copy = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-portable-')));
  const isNeeded = (file) => path.basename(file) !== 'types';
  fs.cpSync(path.join(root, 'dist'), path.join(copy, 'dist'), { recursive: true, filter: isNeeded });
  fs.copyFileSync(path.join(root, 'package.json'), path.join(copy, 'package.json'));
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(copy, 'node_modules'));
  process.on('exit', () => fs.rmSync(copy, { recursive: true }));
  return copy;
}

const PACKAGE = copyPackage();

/** As `sandbox`, with the launcher, the tools and the preload of the copy. */
function portable(t, node) {
  const box = sandbox(t, node);
  const own = { MONOPROF_CONTROL_DIR: box.path('sockets'), TMPDIR: box.dir };
  box.monoprof = (args, options = {}) =>
    box.node([path.join(PACKAGE, 'dist/cli-main.js'), ...args], { ...options, env: { ...own, ...options.env } });
  box.preload = (agentOptions, args, options = {}) =>
    box.node(['--require', path.join(PACKAGE, 'dist/agent-register.js'), ...args], {
      ...options,
      env: { ...own, MONO_ENV_OPTIONS: agentOptions, ...options.env },
    });
  box.log = (name = 'output.mlpd') => readReport(box, fs.readFileSync(box.path(name)));
  return box;
}

function onEachNode(test, title, body) {
  for (const node of nodes) test(`${title} (Node ${node.major})`, (t) => body(t, portable(t, node), node));
}

/** Stderr without the line that says what is off. */
function rest(stderr) {
  return stderr.replace(LINE, '');
}

module.exports = { LINE, PACKAGE, onEachNode, portable, rest };
