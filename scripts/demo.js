// Builds what this Node needs, profiles docs/demo/orders.js, and prints its report.
const { execFileSync } = require('node:child_process');
const { root } = require('./files');

const major = process.versions.node.split('.')[0];
const run = (args, env) =>
  execFileSync(process.execPath, args, { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } });

try {
  run(['scripts/build.js'], { MONOPROF_NODES: major });
  run(['dist/cli-main.js', '--profile=log:sample,gc,report', 'docs/demo/orders.js']);
} catch {
  // The step that failed has said why.
  process.exitCode = 1;
}
