// Compiles the harnesses in this folder, and the addon itself, with sanitizers.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { COMPILE_FLAGS, addonSources, planBuild } = require('../../../native/build');
const { runDueSteps } = require('../../../scripts/build-native');
const { root } = require('../../../scripts/files');
const { installNodes, nodes } = require('../../../scripts/nodes');

const FOLDER = 'build/safety';
/** Unoptimised code keeps every access for the sanitizers to see, and compiles in half the time. */
const CHECKS = ['-O0', '-g1', '-D_GLIBCXX_ASSERTIONS'];
const SANITIZERS = {
  address: ['-fsanitize=address,undefined,float-cast-overflow', '-fno-sanitize-recover=all'],
  thread: ['-fsanitize=thread'],
};
/** With these, GCC cannot compile node-addon-api's comparisons of functions with null. */
const NO_NULL_CHECKS = '-fno-sanitize=null,nonnull-attribute,returns-nonnull-attribute';

/** The first report ends a harness, and so does memory far beyond what its small inputs need. */
const HARNESS_ENV = {
  ASAN_OPTIONS: 'max_allocation_size_mb=64:hard_rss_limit_mb=768:quarantine_size_mb=32:handle_abort=1',
  UBSAN_OPTIONS: 'print_stacktrace=1',
  TSAN_OPTIONS: 'halt_on_error=1',
};

/** GCC 12's sanitizers may not start where the kernel randomises much. A container may forbid switching that off. */
function fixedAddresses() {
  return spawnSync('setarch', ['-R', 'true']).status === 0 ? ['setarch', '-R'] : [];
}

/** `wanted` is a list of [harness, sanitizer]. Gives the command that starts each, in that order. */
async function buildHarnesses(wanted) {
  const steps = wanted.map(([harness, sanitizer]) => {
    const source = `test/safety/native/${harness}.cc`;
    const coverage = harness === 'parsers' && sanitizer === 'address' ? ['-fsanitize-coverage=trace-pc'] : [];
    const flags = [...COMPILE_FLAGS, ...CHECKS, ...SANITIZERS[sanitizer], '-pthread'];
    const object = `${FOLDER}/${harness}-${sanitizer}.o`;
    return [
      { args: [...flags, ...coverage, '-MMD', '-c', source], inputs: [source], output: object },
      { args: [...flags, object, '-Wl,--gc-sections', '-lz'], inputs: [object], output: object.replace(/\.o$/, '') },
    ];
  });
  await runDueSteps([steps.map(([compile]) => compile), steps.map(([, link]) => link)], __filename);
  return steps.map(([, link]) => [...fixedAddresses(), path.join(root, link.output)]);
}

/** Makes a copy of the package whose addon has ASan and UBSan, for the first Node. Gives the copy's folder. */
async function buildSanitizedPackage() {
  installNodes();
  const copy = `${FOLDER}/package`;
  const [compiles, [link]] = planBuild({
    root,
    folder: `${FOLDER}/addon`,
    sources: addonSources(root),
    nodeHeaders: [nodes[0].headers],
    compileFlags: [...CHECKS, ...SANITIZERS.address, NO_NULL_CHECKS, '-isystem', 'node_modules/node-addon-api'],
    linkFlags: SANITIZERS.address,
  });
  await runDueSteps([compiles, [{ ...link, output: path.join(copy, link.output) }]], __filename);
  fs.cpSync(path.join(root, 'dist'), path.join(root, copy, 'dist'), { recursive: true });
  return path.join(root, copy);
}

module.exports = { HARNESS_ENV, buildHarnesses, buildSanitizedPackage };
