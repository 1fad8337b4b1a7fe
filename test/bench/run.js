// npm run bench -- [SUITE…] [--node MAJOR] [--rounds N]
// Each file in suites/ exports one async function, which gets the `bench` object below.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { nodes } = require('../support/run');

const SUITES = path.join(__dirname, 'suites');

function format(value) {
  return Math.abs(value) >= 1000 ? value.toFixed(0) : value.toPrecision(4);
}

async function main() {
  const options = { node: { type: 'string', default: '24' }, rounds: { type: 'string' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const known = fs.readdirSync(SUITES).map((file) => path.basename(file, '.js'));
  const unknown = positionals.find((name) => !known.includes(name));
  if (unknown) throw new Error(`no suite "${unknown}"; there are: ${known.join(', ')}`);
  const node = nodes.find(({ major }) => major === Number(values.node));
  if (!node) throw new Error(`--node takes one of ${nodes.map(({ major }) => major).join(', ')}`);

  console.log(`Node ${node.version}, ${os.availableParallelism()} × ${os.cpus()[0].model}, Linux ${os.release()}`);
  const misses = [];
  for (const suite of positionals.length > 0 ? positionals : known) {
    console.log(`\n${suite}`);
    const bench = {
      node,
      dir: fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-bench-')),
      rounds: (usual) => Number(values.rounds ?? usual),
      figure(label, value, unit, verdict = '') {
        console.log(`  ${label.padEnd(64)} ${format(value).padStart(9)} ${unit.padEnd(6)} ${verdict}`.trimEnd());
      },
      /** A figure that must not exceed `limit`. */
      target(label, value, unit, limit) {
        if (!(value <= limit)) misses.push(`${suite}: ${label}`);
        bench.figure(label, value, unit, `${value <= limit ? 'ok' : 'MISS'} (at most ${format(limit)})`);
      },
    };
    try {
      await require(path.join(SUITES, suite))(bench);
    } finally {
      fs.rmSync(bench.dir, { recursive: true, force: true });
    }
  }
  console.log(misses.length === 0 ? '\nEvery target holds.' : `\nMissed:\n  ${misses.join('\n  ')}`);
  process.exitCode = misses.length === 0 ? 0 : 1;
}

main();
