// Chooses, from a seed and a number alone, what one stressed process does and what is done to it.
const { Random } = require('../random');

const MAX_LIFE_MS = 30;
/** About how long Node takes to start, and to start a worker, among other processes. */
const START_MS = 120;

const SAMPLING = {
  'sample=10000': 3,
  'sample=2000': 3,
  'sample=250': 1,
  'sample-real=10000': 1,
  'sample-real=2000': 2,
};
const OPTIONS = {
  gc: 0.7,
  'gcalloc=4k': 0.25,
  gcmove: 0.3,
  gchandle: 0.3,
  jit: 0.3,
  monitor: 0.3,
  finalization: 0.2,
  exception: 0.1,
  'stall=1': 0.4,
  zip: 0.2,
  'maxframes=3': 0.1,
  'maxsamples=4': 0.1,
  'start-disabled': 0.05,
  'duration=20ms': 0.05,
};
/** These take several times as long as all the rest of a process. */
const COSTLY = { calls: 0.03, coverage: 0.02, shotOnShutdown: 0.005, shotCommandWeight: 0.4 };
const COMMANDS = {
  stacks: 8,
  status: 3,
  flush: 3,
  disable: 3,
  enable: 5,
  'set sample=10000': 3,
  'set sample-real=5000': 3,
  'set nosample': 1,
  'set gc,jit,gcmove,gchandle': 3,
  'set nogc,nojit,nogcalloc,nomonitor,nostall,nocounter': 3,
  'set gcalloc=1k': 3,
  'set stall=1,monitor,finalization,counter': 3,
  'set exception': 1,
  'set noexception': 1,
  nonsense: 1,
};
const ACTIVITIES = {
  compute: 0.7,
  garbage: 0.7,
  collect: 0.2,
  compile: 0.4,
  deep: 0.2,
  wasm: 0.15,
  match: 0.2,
  raise: 0.2,
  pool: 0.2,
  wait: 0.2,
};
/** What the program does when its time is over. `stay` goes on working, and `spin` never returns to the event loop. */
const OWN_ENDINGS = { return: 5, exit: 5, throw: 2, reject: 1, kill: 2 };
const WORKER_ENDINGS = { return: 1, exit: 1, throw: 1, stay: 2, spin: 2 };
const FATAL_SIGNALS = { SIGTERM: 4, SIGINT: 2, SIGHUP: 2, SIGKILL: 1 };

function planThread(random, ending, slowdown) {
  return { activities: ['compute', ...random.some(ACTIVITIES)], lifeMs: random.below(MAX_LIFE_MS * slowdown), ending };
}

function planWorker(random, slowdown) {
  const worker = planThread(random, random.weighted(WORKER_ENDINGS), slowdown);
  return { ...worker, terminateMs: random.chance(0.5) ? random.below(START_MS * slowdown) : undefined };
}

/** `slowdown` stretches all times, and makes the costly features that much more common. */
function planFor(seed, number, slowdown = 1) {
  const random = new Random(seed, number);
  const moment = () => random.below(MAX_LIFE_MS * slowdown);
  const signal = random.chance(0.45) ? random.weighted(FATAL_SIGNALS) : undefined;
  // Some signals race with the program's own end, and some with its start.
  const ending = signal && random.chance(0.7) ? random.pick(['stay', 'spin']) : random.weighted(OWN_ENDINGS);
  const workers = random.times(Number(random.weighted({ 0: 14, 1: 5, 2: 1 })), () => planWorker(random, slowdown));
  const fromSpawn = random.chance(0.15);
  const costly = { calls: COSTLY.calls * slowdown, 'heapshot-on-shutdown': COSTLY.shotOnShutdown * slowdown };
  const options = [random.weighted(SAMPLING), ...random.some({ ...OPTIONS, ...costly })];
  // Code that `calls` has rewritten is left out of the coverage, with a warning.
  const covers = random.chance(COSTLY.coverage * slowdown) && !options.includes('calls');
  const commands = { ...COMMANDS, heapshot: COSTLY.shotCommandWeight * slowdown };
  return {
    options: `--profile=log:${options}${covers ? ' --profile=coverage' : ''}`,
    program: {
      ...planThread(random, ending, slowdown),
      workers,
      awaitsWorkers: random.chance(0.7),
      handles:
        signal !== 'SIGKILL' && ending !== 'spin' && ending !== 'kill' && random.chance(0.2) ? signal : undefined,
    },
    signal: signal && { name: signal, atMs: fromSpawn ? random.below(START_MS * slowdown) : moment(), fromSpawn },
    quitsAtMs: random.times(Number(random.weighted({ 0: 7, 1: 2, 3: 1 })), moment),
    clients: random.times(random.below(3), () => ({
      atMs: moment(),
      commands: random.times(1 + random.below(4), () => random.weighted(commands)),
      hangsUp: random.chance(0.2),
    })),
  };
}

module.exports = { planFor };
