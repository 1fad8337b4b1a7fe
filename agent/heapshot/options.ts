/** The heapshot options of `--profile=log`. native/heapshot/ acts on them. */
import { UsageError } from '../../proto/errors';
import { event, flag, type Option, wholeNumber } from '../options/declare';

const MAX_AMOUNT = 1_000_000_000;
/** The Setting `heapshot` is N for every Nth major collection, -N for N milliseconds, or this. */
export const ON_DEMAND = MAX_AMOUNT + 1;
const UNITS: Record<string, number> = { gc: 1, ms: -1 };

function parseSchedule(text: string): number {
  const word = text.toLowerCase();
  if (word === 'ondemand') return ON_DEMAND;
  const [, digits, unit] = /^(\d+)(gc|ms)$/.exec(word) ?? [];
  if (Number(digits) >= 1 && Number(digits) <= MAX_AMOUNT) return Number(digits) * UNITS[unit];
  throw new UsageError('expected ondemand, a number of major collections as in 5gc, or a time as in 10000ms');
}

/** Linux's numbers. The other signals end the program, report its faults, or are Node's or our own. */
const SIGNALS: Record<string, number> = { HUP: 1, USR1: 10, USR2: 12, ALRM: 14, URG: 23, WINCH: 28, PWR: 30 };

function parseSignal(text: string): number {
  const name = text.toUpperCase().replace(/^SIG/, '');
  const found = Object.entries(SIGNALS).find(([known, number]) => name === known || name === String(number));
  if (found) return found[1];
  throw new UsageError(`expected one of SIG${Object.keys(SIGNALS).join(', SIG')}`);
}

export const HEAPSHOT_OPTIONS = {
  heapshot: {
    help: 'Take a heap snapshot at every major collection, every Nth, the first after N ms, or only on demand',
    absent: 0,
    bare: 1,
    off: 0,
    value: {
      placeholder: 'ondemand|Ngc|Nms',
      range: { least: 1, most: MAX_AMOUNT, units: UNITS, words: { ondemand: ON_DEMAND } },
      parse: parseSchedule,
    },
  } as Option<number>,
  'heapshot-on-shutdown': event('Take a heap snapshot when the program exits'),
  'heapshot-signal': {
    help: 'Take a heap snapshot on that signal, such as SIGUSR2',
    absent: 0,
    value: { placeholder: 'SIG', parse: parseSignal },
  } as Option<number>,
  'heapshot-keep': {
    help: "Keep N snapshot files of a thread's heap: the first and the newest (default 4)",
    absent: 4,
    value: wholeNumber('N', 1, 1_000_000),
  } as Option<number>,
  'heapshot-inprocess': flag('Take heap snapshots without a fork, which freezes the thread meanwhile'),
  gcroot: {
    ...event('Record the roots by kind with each heap snapshot (default with heapshots)'),
    byDefault: true,
    defaultWith: ['heapshot', 'heapshot-on-shutdown', 'heapshot-signal'],
  } as Option<boolean>,
};
