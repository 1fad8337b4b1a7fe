// The coverage profiler beside c8 on tsc, from the command line to a written lcov file.
const fs = require('node:fs');
const path = require('node:path');
const { CLI } = require('../../support/run');
const { interleave, timed } = require('../measure');
const { tsc } = require('../programs');

module.exports = async (bench) => {
  // A copy, since both tools treat node_modules in their own way.
  const [installed, ...args] = tsc(bench.dir);
  fs.cpSync(path.dirname(installed), path.join(bench.dir, 'lib'), { recursive: true });
  const node = bench.node.execPath;
  const command = [node, 'lib/tsc.js', ...args];
  // With the compile cache that tsc turns on, c8 would run code that has no block counters.
  const env = { NODE_DISABLE_COMPILE_CACHE: '1' };
  const run = (...tool) => timed([...tool, ...command], { cwd: bench.dir, env });
  const c8 = (...flags) => run(node, require.resolve('c8/bin/c8.js'), '--reporter=lcovonly', ...flags);
  const ours = (more) => run(node, CLI, `--profile=coverage:format=lcov${more}`, '--');

  const result = await interleave(bench.rounds(5), {
    plain: () => run(),
    'c8, tsc left out': () => c8('--exclude=lib/**'),
    'monoprof, tsc left out': () => ours(',covfilter=-[.]lib/'),
    'c8, tsc included': () => c8(),
    'monoprof, tsc included': () => ours(''),
  });
  for (const name of result.names.slice(1)) {
    bench.figure(`${name}: time against a plain run`, result.ratio(name, 'wallMs'), '×');
    bench.figure(`${name}: peak memory of the largest process`, result.median(name, 'rssMb'), 'MB');
  }
  for (const scope of ['tsc left out', 'tsc included']) {
    const against = (key) => result.ratio(`monoprof, ${scope}`, key, `c8, ${scope}`);
    bench.target(`${scope}: time against c8's`, against('wallMs'), '×', 1);
    bench.target(`${scope}: memory against c8's`, against('rssMb'), '×', 1);
  }
};
