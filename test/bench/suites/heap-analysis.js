// `monoprof heap` beside @memlab/heap-analysis. V8 needs about 12 GB and two minutes to write the larger snapshot.
const fs = require('node:fs');
const path = require('node:path');
const { CLI, root } = require('../../support/run');
const { interleave, timed } = require('../measure');

const OBJECTS = 1_000_000;
const SCALE = 5;
/** Cost per object may rise this much on the larger heap, which fits the processor's caches less well. */
const SCALING_SLACK = 1.25;
const ROOMY = '--max-old-space-size=8192';

module.exports = async (bench) => {
  const node = (...args) => timed([bench.node.execPath, ...args], { cwd: bench.dir });
  const bigHeap = path.join(root, 'test/bench/programs/big-heap.js');
  node(ROOMY, bigHeap, String(OBJECTS), 'small.heapsnapshot');
  node(ROOMY, bigHeap, String(OBJECTS * SCALE), 'large.heapsnapshot');

  const result = await interleave(bench.rounds(3), {
    memlab: () => node(ROOMY, path.join(root, 'test/heap/memlab.js'), 'small.heapsnapshot', 'memlab.json'),
    small: () => node(CLI, 'heap', '--format=json', 'small.heapsnapshot'),
    large: () => node(CLI, 'heap', '--format=json', 'large.heapsnapshot'),
  });
  const labels = { memlab: 'memlab, 1M objects', small: 'monoprof, 1M objects', large: `monoprof, ${SCALE}M objects` };
  for (const [name, label] of Object.entries(labels)) {
    bench.figure(`${label}: time`, result.median(name, 'wallMs') / 1000, 's');
    bench.figure(`${label}: peak memory`, result.median(name, 'rssMb'), 'MB');
  }
  for (const [what, key, limit] of [
    ['time', 'wallMs', 1 / 5],
    ['memory', 'rssMb', 1 / 2],
  ]) {
    bench.target(`${what} against memlab's`, result.ratio('small', key), '×', limit);
    bench.target(`${what} on ${SCALE} times the heap`, result.ratio('large', key, 'small'), '×', SCALE * SCALING_SLACK);
  }

  const theirs = JSON.parse(fs.readFileSync(path.join(bench.dir, 'memlab.json'), 'utf8'));
  const errors = JSON.parse(result.runs.small[0].stdout)
    .classes.filter(({ name }) => theirs[name] > 0)
    .map(({ name, retained }) => Math.abs(retained / theirs[name] - 1));
  bench.target(`worst retained size against memlab's, of ${errors.length} classes`, 100 * Math.max(...errors), '%', 1);
};
