// npm run soak -- [--minutes N]
// Two HTTP servers, one of them recording under maxsize, live for the whole run and take the load in turns. It fails
// unless the agent's memory and descriptors stay level, and throughput and latency stay close to the other's.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { startServer } = require('../bench/http-load');
const { interleave, median } = require('../bench/measure');
const { unprofiled, withAgent } = require('../bench/programs');
const { exceptMaglev } = require('../support/maglev');
const { CLI, nodes } = require('../support/run');

const SLICE_MS = 2000;
const MAX_LOG_BYTES = 256 * 1024;
/** The two heaps do not grow in step, so the difference of two RSS figures wanders by a few MB. */
const MAX_GROWTH_MB = 8;
const LEAST_ROUNDS = 4;

const { values } = parseArgs({ options: { minutes: { type: 'string', default: '20' } } });
/** One more round warms the servers up. */
const rounds = Math.round((Number(values.minutes) * 60_000) / (2 * SLICE_MS)) - 1;
if (!(rounds >= LEAST_ROUNDS)) {
  console.error(`--minutes ${values.minutes}: expected a number from 0.3`);
  process.exit(2);
}

function verdict(label, figure, isMet, target) {
  console.log(`${isMet ? 'ok    ' : 'MISSED'}  ${label.padEnd(34)}${figure.padEnd(34)}${target}`);
  if (!isMet) process.exitCode = 1;
}

/** What the agent adds, in the second quarter of the run and in the last. The first fills its tables. */
function addedByQuarter({ runs }, key) {
  const added = runs.monoprof.map((run, round) => run[key] - runs.unprofiled[round][key]);
  const quarter = Math.floor(added.length / 4);
  return [median(added.slice(quarter, 2 * quarter)), median(added.slice(-quarter))];
}

function judge(result, { header }) {
  const [earlyMb, lateMb] = addedByQuarter(result, 'rssMb');
  const [earlyFds, lateFds] = addedByQuarter(result, 'descriptors');
  const [throughput, p99] = ['perSecond', 'p99Ms'].map((key) => result.ratio('monoprof', key));
  const [perSecond, p99Ms] = ['perSecond', 'p99Ms'].map((key) => result.median('unprofiled', key));
  const largest = Math.max(...result.runs.monoprof.map(({ logBytes }) => logBytes));
  const [{ durationMs, droppedMs }] = header.processes;
  const kept = `the last ${(durationMs / 1000).toFixed(0)} s of ${((durationMs + droppedMs) / 1000).toFixed(0)}`;

  verdict('throughput', `${throughput.toFixed(3)}× of ${perSecond.toFixed(0)}/s`, throughput >= 0.98, 'at least 0.98×');
  verdict('p99 latency', `${p99.toFixed(3)}× of ${p99Ms.toFixed(2)} ms`, p99 <= 1.05, 'at most 1.05×');
  const growth = `${earlyMb.toFixed(1)} MB, then ${lateMb.toFixed(1)} MB`;
  verdict(
    'added RSS, 2nd and last quarter',
    growth,
    lateMb - earlyMb <= MAX_GROWTH_MB,
    `at most ${MAX_GROWTH_MB} MB more`,
  );
  verdict('added descriptors, likewise', `${earlyFds}, then ${lateFds}`, lateFds <= earlyFds, 'no more');
  verdict('largest log', `${largest} bytes`, largest <= MAX_LOG_BYTES, `at most ${MAX_LOG_BYTES}`);
  verdict(
    'the log holds',
    kept,
    header.complete && exceptMaglev(header.warnings).length === 0,
    'complete, without warnings',
  );
}

async function soak(bench) {
  const log = path.join(bench.dir, 'output.mlpd');
  const variants = { unprofiled, monoprof: withAgent(`--profile=log:sample,gc,maxsize=${MAX_LOG_BYTES}`) };
  const servers = [];
  const turns = {};
  for (const [name, variant] of Object.entries(variants)) {
    const server = await startServer(bench, variant, path.join(__dirname, 'churning-server.js'));
    servers.push(server);
    turns[name] = async () => ({
      ...(await server.measure(SLICE_MS)),
      descriptors: fs.readdirSync(`/proc/${server.pid}/fd`).length,
      logBytes: fs.statSync(log).size,
    });
  }
  console.log(`Node ${bench.node.version}: ${rounds} slices of ${SLICE_MS} ms for each server; ratios are medians`);
  await interleave(1, turns);
  const result = await interleave(rounds, turns);
  for (const server of servers) await server.stop();
  const args = [CLI, 'report', log, '--format=json', '--reports=header'];
  judge(result, JSON.parse(execFileSync(bench.node.execPath, args)));
}

const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-soak-'));
const node = nodes.find(({ major }) => major === 24) ?? nodes.at(-1);
soak({ node, dir }).finally(() => fs.rmSync(dir, { recursive: true, force: true }));
