// The workloads that several suites share, and the ways to run them.
const fs = require('node:fs');
const path = require('node:path');
const { REGISTER, root } = require('../support/run');
const { timed } = require('./measure');

/** Node's arguments for the TypeScript compiler, checking the declarations of the DOM and of Node. */
function tsc(dir) {
  fs.writeFileSync(path.join(dir, 'input.ts'), 'export const answer: number = 42;\n');
  const types = ['--typeRoots', path.join(root, 'node_modules', '@types'), '--types', 'node'];
  const target = ['--lib', 'es2023,dom', '--target', 'es2023', '--module', 'node16'];
  return [require.resolve('typescript/lib/tsc.js'), '--noEmit', ...types, ...target, path.join(dir, 'input.ts')];
}

/** How Node is started for each variant: { flags, env }. */
const unprofiled = { flags: [] };
const withAgent = (options) => ({ flags: ['--require', REGISTER], env: { MONO_ENV_OPTIONS: options } });
const withCpuProf = { flags: ['--cpu-prof', '--cpu-prof-interval', '10000'] };
const withPprof = { flags: ['--require', path.join(__dirname, 'programs', 'pprof-preload.js')] };

/** A variant for `interleave`. */
function running(bench, { flags, env }, args) {
  return () => timed([bench.node.execPath, ...flags, ...args], { env, cwd: bench.dir });
}

module.exports = { running, tsc, unprofiled, withAgent, withCpuProf, withPprof };
