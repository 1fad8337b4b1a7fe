/** The portable engine: the addon's face in TypeScript, over V8's inspector. It loads only where the addon does not. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import { getEnvironmentData, isMainThread, parentPort } from 'node:worker_threads';
import type { Addon, Command, LogSettings, MessageSettings } from '../../native';
import type { CallFunctions } from '../../native/calls';
import type { ProgramFacts } from '../../native/control/functions';
import { Failure, messageOf } from '../../proto/errors';
import { USUAL_OUTPUT } from '../log/options';
import { LEVELS } from '../messages';
import type { BlockCounters } from './coverage';
import { releaseLocks, tryLock, writableInherited } from './descriptors';
import type { Link } from './link';
import { message, warn } from './messages';
import { checkPort } from './port';
import { Cell, ENGINE, nowMicros, type Probe, type RecorderData, type Shared } from './protocol';
import { requestFunctions } from './requests';
import { hasAllocationSampler } from './rivals';
import { writeWhole } from './write-whole';

/** Stands for the pipe to the command of `output=|CMD`, which is started by whatever writes to it. */
const PIPE = -1;
const COUNTS_PATIENCE_MS = 30_000;

const processes = () => require('./processes') as typeof import('./processes');
const threads = () => require('./thread') as typeof import('./thread');

/** For what `admit` keeps from being asked, or what cannot happen without the addon. */
function nothing(): void {}

function makeEngine(whyPortable: string): Addon {
  let shared = getEnvironmentData(ENGINE) as Shared | undefined;
  let messages: MessageSettings = shared?.messages ?? { level: 0, masks: [], header: false, debugProfiler: false };
  const plan: Partial<RecorderData> & Pick<RecorderData, 'settings'> = { settings: {} };
  let log: LogSettings | undefined;
  let logPath: string | undefined;
  let reader: Command | undefined;
  let joined: Link | undefined;
  let probe: Probe | undefined;
  let calls: CallFunctions | undefined;
  let counters: BlockCounters | undefined;

  function link(): Link {
    joined ??= threads().joinRecorder(shared as Shared);
    return joined;
  }

  function installProbe(): Probe {
    probe = (require('./probe') as typeof import('./probe')).installProbe();
    return probe;
  }

  function afterLog(): void {
    try {
      releaseLocks();
      if (log?.closingLine) warn(log.closingLine);
      if (!log?.afterwards) return;
      const { env, stdout, report } = log.afterwards;
      processes().runToEnd({ argv: report.argv, env }, stdout === PIPE ? reader : stdout);
      rmSync(report.folder, { recursive: true, force: true });
    } catch (error) {
      warn(`cannot finish the run: ${messageOf(error)}`);
    }
  }

  function logPlan({ fd, name, zip, process }: LogSettings): RecorderData['log'] {
    const piped = fd === PIPE &&
      reader && { line: processes().shellLineOf(reader), env: processes().environmentOf(reader) };
    return { output: piped || fd, name, path: logPath, zip, process };
  }

  return {
    whyPortable,
    execute: (command) => processes().execute(command),
    tryLock,
    duplicateInherited: writableInherited,
    pipeTo(command) {
      reader = command;
      return { fd: PIPE, pid: 0 };
    },
    isTerminal: isatty,
    isMainThread: () => isMainThread,

    setMessages(settings) {
      messages = settings;
      if (settings.fd === undefined) warn('MONO_LOG_DEST: the portable engine writes to stderr in place of syslog');
      message(messages, LEVELS.indexOf('warning'), 'profiler', whyPortable);
    },
    message: (...parts) => message(messages, ...parts),
    warn,

    assignSetting(name, value) {
      plan.settings[name] = name === 'gcalloc' && hasAllocationSampler() ? 0 : value;
    },
    describeProgram: (facts, controlFolder) => void Object.assign(plan, { facts, controlFolder }),
    describeLog({ path }) {
      logPath = path;
    },
    placeHeapshots(path) {
      plan.heapshotPlace = path;
    },
    checkPort,
    openPort(port) {
      checkPort(port);
      if (port.kind === 'path') plan.portPath = port.path;
      return plan.portPath ?? '';
    },
    openLog(settings) {
      log = settings;
    },

    startAgent({ ownFolders, shared: text }) {
      if (!isMainThread) throw new Failure('the portable engine must be loaded by the main thread');
      if (!process.features.inspector) throw new Failure('the portable engine needs a Node.js that has the inspector');
      const cells = new Int32Array(new SharedArrayBuffer(4 * Cell.size));
      shared = { text, messages, ownFolders, cells, startMicros: nowMicros(), callDepth: plan.settings.calldepth ?? 0 };
      const facts = plan.facts as ProgramFacts;
      installProbe();
      const data = { heapshotPlace: join(facts.cwd, USUAL_OUTPUT), ...plan, facts, shared, log: log && logPlan(log) };
      joined = threads().startRecorder(data, afterLog);
    },
    runningAgent: () => shared?.text,
    joinAgent(threadName) {
      // The thread that runs a loader's hooks has no port, and the inspector may not list it.
      if (parentPort) joined = threads().joinRecorder(shared as Shared, threadName, installProbe());
    },
    ...requestFunctions(link),

    callFunctions() {
      calls ??= (require('./calls/index') as typeof import('./calls/index')).callFunctions(link());
      return calls;
    },

    startCounting(settings) {
      if (!probe) return true;
      counters = (require('./coverage') as typeof import('./coverage')).startCounters(settings);
      probe.saveCounts = (isLast) => counters?.take(isLast);
      return true;
    },
    finishCounting() {
      counters?.take(true);
      link().ask(COUNTS_PATIENCE_MS, 'saveCounts', true);
    },
    holdDebugger: () => counters?.holdDebugger(),
    addCoverageCommand: ({ command, answer }) =>
      link().tell('addCoverageCommand', command?.argv, command ? processes().environmentOf(command) : {}, answer),
    runToEnd: (command, timeoutMs) => processes().runToEnd(command, command.stdout, timeoutMs),
    writeWhole,

    // The events that have a part in JavaScript are those that this engine lacks.
    eventSetting: () => 0,
    onSettingsChanged: nothing,
    recordThrow: nothing,
    recordThrowGap: nothing,
    recordFinalizer: nothing,
    isOwnThrow: () => false,
    // The recorder ends each pause.
    whenPauseIsHeld: nothing,
    noteWorkerSession: nothing,
    hasWorkerSession: () => false,
    // A listener in JavaScript would change how the program dies.
    guardSignals: nothing,
    catchQuitSignal: nothing,
    catchInterruptSignal: nothing,
    suspend: nothing,
    aotFunctions() {
      throw new Failure('AOT profiles need the addon');
    },
  };
}

let engine: Addon | undefined;

/** One for each thread. */
export function portableEngine(whyPortable: string): Addon {
  engine ??= makeEngine(whyPortable);
  return engine;
}
