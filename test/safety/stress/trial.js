// Runs one planned process, disturbs it, and says what went wrong.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { EVERYTHING } = require('../../../report/model/run');
const { computeReport, DEFAULT_OPTIONS } = require('../../../report/report');
const { SECTIONS } = require('../../../report/sections');
const { cleanEnv, program } = require('../../support/run');

/** Far more than a process needs on a loaded machine, and less than the agent's own last deadline. */
const HANG_MS = 60_000;
/** After a fatal signal the agent gives up on the log in time for the death, which a loaded machine can bring about. */
const SIGNAL_PATIENCE_MS = 300;
const OWN_ENDS = { return: 0, exit: 3, throw: 1, reject: 1, kill: 'SIGTERM' };
const HANDLED_END = 7;
/** True of a process that is signalled before its program has loaded. */
const NOTHING_LOADED = /^monoprof: callspec: "all" matched nothing.*/m;
/** True of one that a signal ends during its last heapshot. */
const SHOT_CUT = /^monoprof: no heapshot was taken: the program ended first$/m;

function talk(socketPath, { commands, hangsUp }) {
  const socket = net.connect(socketPath).on('error', () => {});
  socket.resume().end(`${commands.join('\n')}\n`, () => hangsUp && socket.destroy());
}

/** Gives { end, output, isReady, hung, signalledMs }, where `end` is an exit code or a signal's name. */
async function run(plan, folder, { node, register, env }) {
  // A flag of V8 makes Node compile its own modules afresh, which doubles the cost of a worker.
  const collects = [plan.program, ...plan.program.workers].some(({ activities }) => activities.includes('collect'));
  const args = [
    ...(collects ? ['--expose-gc'] : []),
    '--require',
    register,
    program('stressed.js'),
    JSON.stringify(plan.program),
  ];
  const child = spawn(node.execPath, args, {
    cwd: folder,
    env: { ...cleanEnv(), ...env, MONO_ENV_OPTIONS: plan.options, MONOPROF_CONTROL_DIR: 'sockets' },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const result = { output: '', isReady: false, hung: false };
  const timers = [];
  const after = (ms, act) => timers.push(setTimeout(act, ms));
  let signalledAt;
  const signalLater = () =>
    after(plan.signal.atMs, () => {
      if (child.kill(plan.signal.name)) signalledAt = performance.now();
    });

  if (plan.signal?.fromSpawn) signalLater();
  child.stdout.once('data', () => {
    result.isReady = true;
    if (plan.signal && !plan.signal.fromSpawn) signalLater();
    for (const ms of plan.quitsAtMs) after(ms, () => child.kill('SIGQUIT'));
    for (const client of plan.clients) after(client.atMs, () => talk(`${folder}/sockets/${child.pid}.sock`, client));
  });
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      result.output += text;
    });
  }
  after(HANG_MS, () => {
    result.hung = true;
    const gdb = spawnSync('gdb', ['-batch', '-p', child.pid, '-ex', 'thread apply all bt 30'], { timeout: HANG_MS });
    result.output += gdb.stdout ?? '';
    child.kill('SIGKILL');
    // A child of the process may be what keeps them open.
    child.stdout.destroy();
    child.stderr.destroy();
  });
  const [code, signal] = await once(child, 'close');
  timers.forEach(clearTimeout);
  return { ...result, end: signal ?? code, signalledMs: signalledAt && performance.now() - signalledAt };
}

function expectedEnds({ program: { ending, handles }, signal }, { signalledMs }) {
  const ends = ending in OWN_ENDS ? [OWN_ENDS[ending]] : [];
  if (signalledMs === undefined) return ends;
  // A listener is not there yet early on, and no longer while Node shuts down.
  return [...ends, signal.name, ...(handles ? [HANDLED_END] : [])];
}

async function checkLog(file, { handles }, { end, isReady, signalledMs }) {
  if (!isReady && !fs.statSync(file, { throwIfNoEntry: false })?.size) return { samples: 0 };
  const load = { files: [file], children: false, filter: EVERYTHING };
  const { run, data } = await computeReport(load, SECTIONS, DEFAULT_OPTIONS);
  const [{ skipped, end: marker }] = run.logs;
  // As Node shuts down, a moment passes between the end of the program's listener and the return of our handler.
  const mayBeCut = !isReady || end === 'SIGKILL' || end === handles || signalledMs > SIGNAL_PATIENCE_MS;
  if (skipped.blocks > 0 || (skipped.bytes > 0 && !mayBeCut)) throw new Error(`damage: ${skipped.details.join('; ')}`);
  if (!marker && !mayBeCut) throw new Error('it has no end marker');
  return { samples: data.sample.hits, isComplete: Boolean(marker) };
}

/** Gives { samples, isComplete } or { fault }. `setup` is { node, register, env }. */
async function trial(plan, folder, setup) {
  const result = await run(plan, folder, setup);
  const fault = (text) => {
    fs.writeFileSync(path.join(folder, 'output.txt'), result.output);
    fs.writeFileSync(path.join(folder, 'plan.json'), JSON.stringify(plan, null, 2));
    return { fault: text };
  };
  if (result.hung) return fault(`it still ran after ${HANG_MS / 1000} s`);
  let { output } = result;
  if (!result.isReady) output = output.replace(NOTHING_LOADED, '');
  if (result.end === plan.signal?.name) output = output.replace(SHOT_CUT, '');
  const complaint = /^(a worker failed|monoprof: (?!Full thread dump)|.*(Sanitizer|runtime error)).*/m.exec(output);
  if (complaint) return fault(`it printed: ${complaint[0]}`);
  const ends = expectedEnds(plan, result);
  if (!ends.includes(result.end)) return fault(`it ended with ${result.end}, not ${ends.join(' or ')}`);
  return checkLog(path.join(folder, 'output.mlpd'), plan.program, result).catch((error) =>
    fault(`its log: ${error.message}`),
  );
}

module.exports = { trial };
