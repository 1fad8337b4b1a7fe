/** `--profile=coverage`. Each thread leaves V8's counts in the run's folder, and a process of its own converts them. */
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Command, environmentList } from '../../native';
import { BUNDLES_FOLDER } from '../../native/paths';
import { type Conversion, FOLDER_PREFIX, PLAN_FILE, type Plan } from '../../proto/coverage';
import { messageOf } from '../../proto/errors';
import { ownUid } from '../control/folder';
import { parseOptions } from '../options/declare';
import { cannotWrite, openOutput } from '../output';
import type { Context, Profiler } from '../profiler';
import { type Run, unprofiledEnvironment } from '../run';
import { underNode } from './launch';
import { COVERAGE_OPTIONS, type CoverageOptions } from './options';
import { checkOutputs, moveEarlierResults, outputsOf, rulesOf, thresholdsOf } from './plan';
import type { Ending } from './thread';

export { fromOlderSpelling } from './options';

/** A child may have another TMPDIR. */
const FOLDER_VARIABLE = 'MONOPROF_COVERAGE_FOLDER';
const CONVERTER_FILE = `${BUNDLES_FOLDER}cli-convert-coverage.js`;
const CONVERT_TIMEOUT_MS = 30 * 60_000;

function folderOf(run: Run): string {
  const name = FOLDER_PREFIX + run.id;
  const inherited = process.env[FOLDER_VARIABLE];
  return inherited?.endsWith(name) ? inherited : join(tmpdir(), name);
}

/** The run's earliest process makes the folder and the plan. Under a shell, later ones find them. */
function prepareFolder(options: CoverageOptions, folder: string, { addon, run }: Context): void {
  const outputs = outputsOf(options, run);
  let isNew: boolean;
  try {
    isNew = fs.mkdirSync(folder, { mode: 0o700, recursive: true }) !== undefined;
    if (fs.lstatSync(folder).uid !== ownUid()) throw new Error('it belongs to another user');
  } catch (error) {
    throw cannotWrite(folder, new Error(`${messageOf(error)}; set TMPDIR to a folder that can be written`));
  }
  if (isNew) moveEarlierResults(outputs);
  if (fs.existsSync(join(folder, PLAN_FILE))) return;
  const rules = rulesOf(options, run, addon.warn);
  const plan: Plan = { cwd: run.cwd, rules, all: options.all, outputs, thresholds: thresholdsOf(options) };
  addon.writeWhole(join(folder, PLAN_FILE), JSON.stringify(plan));
}

/** Code from a cache has no block counters. */
function refuseCompileCache(run: Run): void {
  if (process.env.NODE_COMPILE_CACHE && !process.env.NODE_DISABLE_COMPILE_CACHE) {
    // Node has opened its cache already, but V8 rejects what was made under other flags. This one has no effect.
    const v8 = require('node:v8') as typeof import('node:v8');
    v8.setFlagsFromString(`--trace-turbo-path=${run.id}-${process.pid}`);
  }
  process.env.NODE_DISABLE_COMPILE_CACHE = '1';
}

function converter(folder: string, conversion: Conversion): Command {
  const env = environmentList({ ...unprofiledEnvironment(), NODE_OPTIONS: undefined, NODE_V8_COVERAGE: undefined });
  return { argv: [process.execPath, CONVERTER_FILE, folder, conversion, String(process.pid)], env };
}

function addControlCommand(plan: Plan, folder: string, { addon }: Context): void {
  const paths = plan.outputs.flatMap(({ destination }) => (destination.kind === 'file' ? destination.path : []));
  const how =
    paths.length > 0
      ? { command: converter(folder, 'snapshot'), answer: paths.join(' ') }
      : { answer: 'a stream gets the coverage only at the end; start with output=FILE' };
  addon.addCoverageCommand(how);
}

function endingOf(options: CoverageOptions, folder: string, { addon, run }: Context): Ending {
  const stream = outputsOf(options, run).find(({ destination }) => destination.kind === 'descriptor')?.destination;
  const stdout = stream && options.output?.startsWith('#') ? openOutput(stream, run, addon).fd : undefined;
  const atEnd = { ...converter(folder, run.role === 'first' ? 'last' : 'more'), stdout };
  const mayFail = Object.keys(thresholdsOf(options)).length > 0;
  return {
    afterSignal: atEnd,
    convert() {
      try {
        return addon.runToEnd(atEnd, CONVERT_TIMEOUT_MS) || !mayFail;
      } catch (error) {
        addon.warn(`cannot convert the coverage counts in ${folder}: ${messageOf(error)}`);
        return !mayFail;
      }
    },
  };
}

export function coverageProfiler(lists: string[]): Profiler {
  const options = parseOptions('coverage', COVERAGE_OPTIONS, lists);
  let ending: Ending | undefined;
  return {
    check({ addon, run }) {
      if (run.role === 'child') return;
      checkOutputs(outputsOf(options, run), addon);
      rulesOf(options, run, () => {});
    },
    wrapCommand(argv, run) {
      // A file can be written again by each Node process that a shell starts, but these happen only once.
      const isStreamed = outputsOf(options, run).some(({ destination }) => destination.kind !== 'file');
      return isStreamed || Object.keys(thresholdsOf(options)).length > 0 ? underNode(argv) : argv;
    },
    open(context) {
      const folder = folderOf(context.run);
      if (context.run.role !== 'child') {
        prepareFolder(options, folder, context);
        ending = endingOf(options, folder, context);
      }
      process.env[FOLDER_VARIABLE] = folder;
      refuseCompileCache(context.run);
    },
    start(context) {
      const { addon, run, isFirstThread } = context;
      const folder = folderOf(run);
      // A child may start after its run is over.
      if (!fs.existsSync(join(folder, PLAN_FILE))) return;
      const plan: Plan = JSON.parse(fs.readFileSync(join(folder, PLAN_FILE), 'utf8'));
      if (isFirstThread) addControlCommand(plan, folder, context);
      (require('./thread') as typeof import('./thread')).countThread(addon, folder, plan, isFirstThread, ending);
    },
  };
}
