// Each export of a million samples, beside the text report of the same log.
const fs = require('node:fs');
const path = require('node:path');
const { CLI } = require('../../support/run');
const { callTree, recordBlocks, writeLog } = require('../big-log');
const { interleave, timed } = require('../measure');

const FORMATS = ['folded', 'cpuprofile', 'pprof', 'speedscope', 'trace', 'html'];

module.exports = async (bench) => {
  const log = path.join(bench.dir, 'million.mlpd');
  writeLog(log, recordBlocks(callTree()), 1);
  const monoprof = (...args) => timed([bench.node.execPath, CLI, ...args]);
  const fileOf = (format) => path.join(bench.dir, format);
  const exports = FORMATS.map((format) => [
    format,
    () => monoprof('export', log, '--format', format, '-o', fileOf(format)),
  ]);
  const result = await interleave(bench.rounds(5), {
    report: () => monoprof('report', log),
    ...Object.fromEntries(exports),
  });

  bench.figure('text report, a million samples', result.median('report', 'wallMs'), 'ms');
  for (const format of FORMATS) {
    bench.target(`${format} against the text report`, result.ratio(format, 'wallMs'), '×', 2);
    const megabytes = fs.statSync(fileOf(format)).size / 1e6;
    if (format === 'html') bench.target('html, size', megabytes, 'MB', 5);
    else bench.figure(`${format}, size`, megabytes, 'MB');
  }
};
