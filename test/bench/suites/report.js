// The report of a million samples, beside a plain script that sums the same samples from a .cpuprofile.
const fs = require('node:fs');
const path = require('node:path');
const { CLI } = require('../../support/run');
const { callTree, recordBlocks, sampledNodes, writeLog } = require('../big-log');
const { interleave, timed } = require('../measure');

const PLAIN_SCRIPT = `
const { nodes, samples, timeDeltas } = JSON.parse(require('fs').readFileSync(process.argv[1], 'utf8'));
const byNode = new Float64Array(nodes.length + 1);
for (let i = 0; i < samples.length; i++) byNode[samples[i]] += timeDeltas[i];
const byName = new Map();
for (const { id, callFrame } of nodes) byName.set(callFrame.functionName, (byName.get(callFrame.functionName) ?? 0) + byNode[id]);
console.log([...byName].sort((a, b) => b[1] - a[1]).slice(0, 15).join('\\n'));`;

function writeCpuProfile(file, tree) {
  const nodes = tree.map(({ path: stack, children }, i) => {
    const { name = '(root)', file: url = '', line = 0 } = stack.at(-1) ?? {};
    return {
      id: i + 1,
      callFrame: { functionName: name, scriptId: '1', url, lineNumber: line - 1, columnNumber: 0 },
      children,
    };
  });
  const picks = [...sampledNodes()];
  const timeDeltas = picks.map(([, micros]) => micros);
  const endTime = timeDeltas.reduce((a, b) => a + b);
  fs.writeFileSync(
    file,
    JSON.stringify({ nodes, startTime: 0, endTime, samples: picks.map(([node]) => node + 1), timeDeltas }),
  );
}

module.exports = async (bench) => {
  const [profile, log, longLog] = ['a.cpuprofile', 'a.mlpd', 'long.mlpd'].map((name) => path.join(bench.dir, name));
  const tree = callTree();
  writeCpuProfile(profile, tree);
  const blocks = recordBlocks(tree);
  writeLog(log, blocks, 1);
  writeLog(longLog, blocks, 10);

  const node = bench.node.execPath;
  const result = await interleave(bench.rounds(5), {
    plain: () => timed([node, '-e', PLAIN_SCRIPT, profile]),
    report: () => timed([node, CLI, 'report', log]),
    long: () => timed([node, CLI, 'report', longLog]),
  });
  const hottest = result.runs.plain[0].stdout.split(',')[0];
  if (!new RegExp(`Where\\n.* ${hottest} `).test(result.runs.report[0].stdout))
    throw new Error(`the report does not lead with ${hottest}`);

  bench.figure('plain script, a million samples', result.median('plain', 'wallMs'), 'ms');
  bench.figure('report, a million samples', result.median('report', 'wallMs'), 'ms');
  bench.target('report against the plain script', result.ratio('report', 'wallMs'), '×', 3);
  bench.target('ten times the samples: time', result.ratio('long', 'wallMs', 'report'), '×', 11);
  bench.figure('plain script, peak RSS', result.median('plain', 'rssMb'), 'MB');
  bench.figure('report, peak RSS', result.median('report', 'rssMb'), 'MB');
  bench.figure('ten times the samples: peak RSS', result.ratio('long', 'rssMb', 'report'), '×');

  // Given time, V8 lets its young generation and its garbage grow. In a small fixed heap only what is kept shows.
  const smallHeap = ['--max-semi-space-size=4', '--max-old-space-size=24'];
  const [short, long] = [log, longLog].map((file) => timed([node, ...smallHeap, CLI, 'report', file]).rssMb);
  bench.target('ten times the samples: peak RSS in a 24 MB heap', long / short, '×', 1.2);
};
