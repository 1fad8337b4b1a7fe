// A heapshot beside v8.writeHeapSnapshot, which needs about 12 GB and two minutes for the larger heap. So whole
// snapshots are taken once, and the rounds that measure the pause end the child early.
const path = require('node:path');
const { REGISTER, root } = require('../../support/run');
const { median, timed } = require('../measure');

const PROGRAM = path.join(root, 'test/bench/programs/shot-pause.js');
/** The thread that watches the child, and the list of mappings. */
const BOOKKEEPING_MB = 8;

module.exports = async (bench) => {
  for (const objects of [1_000_000, 5_000_000]) {
    const run = (mode) => {
      const preload = mode === 'v8' ? [] : ['--require', REGISTER];
      const command = [bench.node.execPath, '--max-old-space-size=8192', ...preload, PROGRAM, String(objects), mode];
      return JSON.parse(timed(command, { cwd: bench.dir }).stdout);
    };
    const [v8, whole] = [run('v8'), run('whole')];
    const pauseMs = median(Array.from({ length: bench.rounds(5) }, () => run('pause').pauseMs));
    const heap = `${v8.heapMb.toFixed(0)} MB heap`;
    bench.figure(`${heap}: v8.writeHeapSnapshot's pause`, v8.pauseMs, 'ms');
    bench.figure(`${heap}: v8.writeHeapSnapshot's added memory`, v8.grownMb, 'MB');
    bench.figure(`${heap}: heapshot, until the file is whole`, whole.totalMs, 'ms');
    bench.target(`${heap}: heapshot's pause`, pauseMs, 'ms', v8.pauseMs / 200);
    bench.target(`${heap}: heapshot's added memory`, whole.grownMb, 'MB', BOOKKEEPING_MB);
  }
};
