// A log of a million samples.
require('tsx/cjs');
const fs = require('node:fs');
const { LogWriter, frame, preamble } = require('../support/log-writer');

const SAMPLES = 1_000_000;
const FUNCTIONS = 3000;
const STACKS = 30_000;
/** As the agent writes them at 100 Hz: small blocks, and tables that start afresh now and then. */
const BLOCK_SAMPLES = 25;
const SEGMENT_SAMPLES = 100_000;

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
function* sampledNodes(count = SAMPLES) {
  const random = seededRandom();
  for (let i = 0; i < count; i++)
    yield [STACKS - Math.floor(STACKS * random() ** 4), 9950 + Math.floor(random() * 100)];
}

function recordBlocks(tree, count) {
  const log = new LogWriter();
  const stackIds = new Map();
  let written = 0;
  for (const [node, weightMicros] of sampledNodes(count)) {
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

module.exports = { callTree, recordBlocks, sampledNodes, writeLog };
