/** What the portable engine serves, and the one line that names the rest. */
import type { Addon } from '../../native';
import { ON_DEMAND } from '../heapshot/options';
import { ALL_EXCEPTIONS, LOG_OPTIONS, type LogOptions } from '../log/options';
import type { Profiler } from '../profiler';
import { hasAllocationSampler } from './rivals';

/** Set once the line is said, for the processes and workers below. */
const SAID_VARIABLE = 'MONOPROF_PORTABLE';
/** Off exactly where there is sampling. */
const NATIVE_FRAMES = 'native frames';

/** An option that is not listed here is named as off, so a new one cannot be ignored in silence. */
const SERVED: string[] = [
  ...['output', 'report', 'zip', 'nodefaults', 'debug', 'maxframes', 'port', 'start-disabled', 'duration'],
  ...['sample', 'sample-real', 'gc', 'gcalloc', 'gcmove', 'counter', 'exception', 'calls', 'callspec', 'calldepth'],
  ...['heapshot', 'heapshot-on-shutdown', 'heapshot-keep', 'heapshot-inprocess'],
];

export function isServed(option: string): boolean {
  return SERVED.includes(option);
}

/** Of the options that are given or on by default, those that will have no effect. */
export function unservedOptions(options: Partial<LogOptions>): string[] {
  const names = Object.keys(options) as (keyof LogOptions)[];
  const off: string[] = names.filter((name) => !isServed(name) && options[name] !== LOG_OPTIONS[name].absent);
  return options.exception === ALL_EXCEPTIONS ? [...off, 'caught exceptions'] : off;
}

/** Only the kernel can tell which user is behind a TCP connection, and Node cannot ask it. */
function unservedPort({ port, heapshot }: LogOptions): string[] {
  if (port === undefined) return heapshot === ON_DEMAND ? ['the port of heapshot=ondemand (use monoprof ctl)'] : [];
  return /^#?\d+$/.test(port) ? [`port=${port}`] : [];
}

function offIn({ needsAddon, logOptions }: Profiler): string[] {
  if (needsAddon) return [needsAddon];
  if (!logOptions) return [];
  return [
    ...unservedOptions(logOptions),
    ...unservedPort(logOptions),
    ...(logOptions.gcalloc ? [hasAllocationSampler() ? 'gcalloc (--heap-prof has it)' : 'live bytes'] : []),
    ...(logOptions.sample || logOptions['sample-real'] ? [NATIVE_FRAMES] : []),
    'module loads',
  ];
}

export function admit(profilers: Profiler[], addon: Addon): Profiler[] {
  const hasWork = profilers.some(({ standsAlone, needsAddon }) => !standsAlone || needsAddon);
  if (hasWork && addon.isMainThread() && !process.env[SAID_VARIABLE]) {
    process.env[SAID_VARIABLE] = '1';
    const off = new Set([...profilers.flatMap(offIn), 'SIGQUIT stacks', 'saving at a fatal signal']);
    // libuv forgets the idle time of each wait that V8's signal interrupts. A program may shed load by that figure.
    const isSignalled = off.has(NATIVE_FRAMES) && process.platform !== 'win32';
    addon.warn(
      `no addon loads for Node.js ${process.version} on ${process.platform}-${process.arch}, so the portable engine runs` +
        `${isSignalled ? ', whose sampling makes eventLoopUtilization() read too high' : ''}. ` +
        `Off: ${[...off].join(', ')}. To get them on Linux x64, run: npx monoprof build`,
    );
  }
  return profilers.filter(({ needsAddon }) => !needsAddon);
}
