// The report of a million samples, beside a plain script that sums the same samples from a .cpuprofile.
require('tsx/cjs');
const fs = require('node:fs');
const path = require('node:path');
const { LogWriter, frame, preamble } = require('../../support/log-writer');
const { CLI } = require('../../support/run');
const { interleave, timed } = require('../measure');

const SAMPLES = 1_000_000;
const FUNCTIONS = 3000;
const STACKS = 30_000;
/** As the agent writes them at 100 Hz: small blocks, and tables that start afresh now and then. */
const BLOCK_SAMPLES = 25;
const SEGMENT_SAMPLES = 100_000;

const PLAIN_SCRIPT = `
const { nodes, samples, timeDeltas } = JSON.parse(require('fs').readFileSync(process.argv[1], 'utf8'));
const byNode = new Float64Array(nodes.length + 1);
for (let i = 0; i < samples.length; i++) byNode[samples[i]] += timeDeltas[i];
const byName = new Map();
for (const { id, callFrame } of nodes) byName.set(callFrame.functionName, (byName.get(callFrame.functionName) ?? 0) + byNode[id]);
console.log([...byName].sort((a, b) => b[1] - a[1]).slice(0, 15).join('\\n'));`;

function seededRandom() {
  let state = 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** A call tree about twenty frames deep. Node 0 is the root. */
function callTree() {
  const random = seededRandom();
  const tree = [{ path: [], children: [] }];
  while (tree.length <= STACKS) {
    const parent = tree[Math.floor(tree.length * Math.sqrt(random()))];
    const id = Math.floor(random() * FUNCTIONS);
    parent.children.push(tree.length + 1);
    tree.push({
      path: [...parent.path, { name: `function${id}`, file: `/app/src/file${id % 200}.js`, line: id + 1 }],
      children: [],
    });
  }
  return tree;
}

/** A few stacks are hot, and most are rare. */
function* sampledNodes() {
  const random = seededRandom();
  for (let i = 0; i < SAMPLES; i++)
    yield [STACKS - Math.floor(STACKS * random() ** 4), 9950 + Math.floor(random() * 100)];
}

function recordBlocks(tree) {
  const log = new LogWriter();
  const stackIds = new Map();
  let written = 0;
  for (const [node, weightMicros] of sampledNodes()) {
    if (!stackIds.has(node)) stackIds.set(node, log.stack(tree[node].path));
    log.sample(stackIds.get(node), 1, { weightMicros });
    if (++written % SEGMENT_SAMPLES === 0) {
      log.nextSegment();
      stackIds.clear();
    } else if (written % BLOCK_SAMPLES === 0) log.flush();
  }
  return log.blocks;
}

/** The same recording, `rounds` times in a row. */
function writeLog(file, blocks, rounds) {
  const last = blocks.at(-1);
  const frames = [preamble()];
  for (let round = 0; round < rounds; round++) {
    const laterMicros = round * last.timeMicros;
    for (const block of blocks) {
      const [samples] = block.samples;
      const timeDeltaMicros = samples.timeDeltaMicros.with(0, samples.timeDeltaMicros[0] + laterMicros);
      frames.push(
        frame({
          ...block,
          segment: block.segment + round * (last.segment + 1),
          sequence: block.sequence + round * blocks.length,
          timeMicros: block.timeMicros + laterMicros,
          samples: [{ ...samples, timeDeltaMicros }],
          end: block === last && round === rounds - 1 ? {} : null,
        }),
      );
    }
  }
  fs.writeFileSync(file, Buffer.concat(frames));
}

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
