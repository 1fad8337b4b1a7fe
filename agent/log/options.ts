/** The options of `--profile=log`. Each number or switch also becomes the native Setting of the same name. */
import { MAX_STACK_DEPTH } from '../../proto/framing';
import { CONTROL_OPTIONS } from '../control/log-options';
import { HEAPSHOT_OPTIONS } from '../heapshot/options';
import {
  alias,
  event,
  flag,
  type Option,
  type Options,
  size,
  text,
  type Values,
  wholeNumber,
} from '../options/declare';

export const USUAL_OUTPUT = 'output.mlpd';
const MAX_HZ = 10_000;
const MAX_QUEUED_SAMPLES = 65_536;
/** `maxsize` needs room for two: the one that is being written, and the one before. */
const SMALLEST_SEGMENT_BYTES = 32 * 1024;
const MAX_STALL_MS = 3_600_000;
/** The values of `exception`. */
const UNCAUGHT_EXCEPTIONS = 1;
export const ALL_EXCEPTIONS = 2;

function rate(help: string, replaces: string): Option<number> {
  return { help, absent: 0, bare: 100, off: 0, replaces, value: wholeNumber('HZ', 1, MAX_HZ) };
}

const queueSize = wholeNumber('N', 0, MAX_QUEUED_SAMPLES);

export const LOG_OPTIONS = {
  output: text(
    'F',
    `Write to F (default ${USUAL_OUTPUT}), +F (adds .PID), #N (a descriptor) or |CMD; %p and %t expand`,
  ),
  report: flag('Print a report at the end instead of keeping a log; to output= if that is given'),
  zip: flag('Compress the log with gzip'),
  maxsize: {
    help: 'Keep only the newest N bytes of the log, as in 64m, by dropping its oldest segments',
    absent: 0,
    value: size('N', 2 * SMALLEST_SEGMENT_BYTES, 2 ** 36),
  } as Option<number>,
  sample: rate('Sample the CPU time of every thread (default 100 Hz)', 'sample-real'),
  'sample-real': rate('Sample the wall time of JavaScript threads, waits included (default 100 Hz)', 'sample'),
  gc: event('Record every garbage collection'),
  exception: {
    help: 'Record caught exceptions too (by default: only uncaught ones and unhandled rejections)',
    absent: 0,
    off: 0,
    byDefault: UNCAUGHT_EXCEPTIONS,
    bare: ALL_EXCEPTIONS,
  } as Option<number>,
  stall: {
    help: 'Record where the event loop is blocked for MS milliseconds or more (on by default, at 100)',
    absent: 0,
    off: 0,
    byDefault: 100,
    bare: 100,
    value: wholeNumber('MS', 1, MAX_STALL_MS),
  } as Option<number>,
  monitor: event('Record every Atomics.wait: its stack, time and outcome'),
  finalization: event('Record the time in FinalizationRegistry callbacks'),
  gcalloc: {
    help: 'Sample allocations, one in about BYTES (default 512k), and follow which stay live',
    absent: 0,
    bare: 512 * 1024,
    off: 0,
    value: size('BYTES', 128, 2 ** 30),
  } as Option<number>,
  gcmove: {
    ...event('Record the bytes that survive each collection (default with heapshots)'),
    byDefault: true,
    defaultWith: ['heapshot', 'heapshot-on-shutdown', 'heapshot-signal'],
  },
  gchandle: event("Count V8's global handles, and libuv's handles by type, over time"),
  counter: { ...event('Record CPU, memory, descriptors and event loop load over time (default)'), byDefault: true },
  jit: event('Record the code that V8 compiles'),
  jitmap: event('Write /tmp/perf-PID.map for Linux perf, as --jitmap does'),
  alloc: alias(['gc', 'gcalloc', 'gcmove']),
  legacy: alias(['gc', 'gcmove', 'gcroot', 'gchandle', 'counter', 'exception', 'monitor', 'finalization']),
  ...HEAPSHOT_OPTIONS,
  calls: { ...event('Count and time every call exactly, by instrumenting code as it loads'), needsStart: true },
  callspec: {
    ...text('S', 'Instrument only these functions, as in --trace; quote a list: callspec="T:A,T:B". Implies calls'),
    implies: 'calls',
  } as Option<string | undefined>,
  calldepth: {
    help: 'Leave out calls that are more than N instrumented frames deep',
    absent: 0,
    value: wholeNumber('N', 1, 1_000_000),
  } as Option<number>,
  maxframes: {
    help: 'Keep the innermost N frames of a stack, and mark it as cut (default 128)',
    absent: 128,
    // One frame of the format's limit is the mark.
    value: wholeNumber('N', 1, MAX_STACK_DEPTH - 1),
  } as Option<number>,
  maxsamples: {
    help: `Let N samples wait for the agent thread; more are dropped and counted (default 2048, 0 for ${MAX_QUEUED_SAMPLES})`,
    absent: 2048,
    value: { placeholder: 'N', parse: (given, earlier) => queueSize.parse(given, earlier) || MAX_QUEUED_SAMPLES },
  } as Option<number>,
  ...CONTROL_OPTIONS,
  nodefaults: flag('Record only the events that are named'),
  debug: flag('Tell what the profiler itself does'),
};

export type LogOptions = Values<typeof LOG_OPTIONS>;

/** The names of the events that are on. */
export function eventsOf(options: LogOptions): string[] {
  const names = Object.keys(LOG_OPTIONS) as (keyof LogOptions)[];
  return names.filter((name) => LOG_OPTIONS[name].off !== undefined && options[name] !== LOG_OPTIONS[name].off);
}

/** The names of all events, without the aliases. */
export function eventNames(): string[] {
  const declared: Options = LOG_OPTIONS;
  return Object.keys(declared).filter((name) => declared[name].off !== undefined && !declared[name].members);
}
