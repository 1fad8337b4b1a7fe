/** `--profile=log`. The recording itself is native; this opens its output and hands over the settings. */
import { describeLog } from '../control/log-options';
import { programFacts } from '../control/profiler';
import { ON_DEMAND } from '../heapshot/options';
import { parseOptions } from '../options/declare';
import { checkOutput, openOutput, resolveOutput, type Target } from '../output';
import type { Context, Profiler } from '../profiler';
import { eventsOf, LOG_OPTIONS, type LogOptions, USUAL_OUTPUT } from './options';
import type { ReportPlan } from './report-option';
import { startScriptEvents } from './script-events';

/** What `output=` names: the log's place, or under `report` the report's, which by default is stdout. */
function targetOf(options: LogOptions, { run }: Context): Target | undefined {
  if (options.report && (options.output === undefined || run.role === 'child')) return undefined;
  return resolveOutput(options.output, USUAL_OUTPUT, run);
}

function planOf(options: LogOptions, context: Context): ReportPlan | undefined {
  const target = targetOf(options, context);
  if (target && !options.report) return { log: target };
  return (require('./report-option') as typeof import('./report-option')).planReport(target, context);
}

export function closingLine(name: string): string {
  const word = /^[\w./+][\w./+-]*$/.test(name) ? name : `-- '${name.replaceAll("'", "'\\''")}'`;
  return `wrote ${name}. Read it with: monoprof report${name === USUAL_OUTPUT ? '' : ` ${word}`}`;
}

function port(): typeof import('../control/port') {
  return require('../control/port');
}

function maxSize(): typeof import('./max-size') {
  return require('./max-size');
}

/** `heapshot=ondemand` alone picks a free port. */
function portOf(options: LogOptions): string | undefined {
  return options.port ?? (options.heapshot === ON_DEMAND ? '0' : undefined);
}

/** Under `report` the log is in a folder that is removed. */
function isFileOfItsOwn(target: Target, options: LogOptions): target is Target & { kind: 'file' } {
  return target.kind === 'file' && !options.report && !/^\/(dev\/(?!shm\/)|proc\/)/.test(target.path);
}

function open(options: LogOptions, optionsText: string, context: Context): void {
  const { addon, run, isAttached } = context;
  const wantedPort = portOf(options);
  if (wantedPort && !isAttached) port().openPort(wantedPort, context);
  const plan = planOf(options, context);
  if (!plan) return;
  const { target, fd, readerPid } = openOutput(plan.log, run, addon, options.maxsize > 0);
  for (const [name, value] of Object.entries(options)) {
    // The program may have been started with --jitmap.
    if (isAttached && name === 'jitmap' && !value) continue;
    if (typeof value === 'number' || typeof value === 'boolean') addon.assignSetting(name, Number(value));
  }
  describeLog(addon, target.kind === 'file' ? target.path : undefined, LOG_OPTIONS, options);
  addon.placeHeapshots(isFileOfItsOwn(target, options) ? target.path : `${run.cwd}/${USUAL_OUTPUT}`);
  const announces =
    target.kind === 'file' && !options.report && run.role !== 'child' && !isAttached && addon.isTerminal(2);
  addon.openLog({
    fd,
    name: target.name,
    readerPid,
    zip: options.zip,
    ...(options.maxsize > 0 && maxSize().boundsOf(target, options.maxsize)),
    afterwards: plan.afterwards,
    closingLine: announces ? closingLine(target.name) : undefined,
    process: {
      ...programFacts(context),
      platform: `${process.platform}-${process.arch}`,
      options: optionsText,
      events: eventsOf(options),
      sampleHz: options.sample || options['sample-real'],
    },
  });
}

export function profilerOf(options: LogOptions, optionsText: string): Profiler {
  return {
    debug: options.debug,
    logOptions: options,
    callspec: options.calls ? (options.callspec ?? 'all') : undefined,
    check(context) {
      const target = targetOf(options, context);
      if (target) checkOutput(target, context.addon);
      if (target && options.maxsize > 0 && !options.report) maxSize().checkBoundedOutput(target);
      if (options.port) port().checkPort(options.port, context);
    },
    open: (context) => open(options, optionsText, context),
    start: ({ addon }) => startScriptEvents(addon),
  };
}

export function logProfiler(lists: string[]): Profiler {
  return profilerOf(parseOptions('log', LOG_OPTIONS, lists), lists.filter((list) => list !== '').join(','));
}
