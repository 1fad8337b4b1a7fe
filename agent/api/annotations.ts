/** Marks and counters, from the program or a custom profiler. They are bounded, and never throw. */
import type { Addon } from '../../native';
import { COUNTER_UNITS } from '../../native/library';

const MAX_NAME_LENGTH = 256;
/** Each segment of the log repeats them all. */
const MAX_COUNTERS = 1000;

export interface Annotations {
  mark(name: string): void;
  counter(name: string, value: number, unit?: string): void;
}

/** `source` is a custom profiler's name, or empty for the program. */
export function annotations(addon: Addon, source: string): Annotations {
  const native = addon.libraryFunctions();
  const counters = new Set<string>();
  const warnings = new Set<string>();

  function refuse(reason: string): void {
    if (!warnings.has(reason)) addon.warn(`${source && `${source}: `}${reason}; such calls are ignored`);
    warnings.add(reason);
  }

  return {
    mark(name) {
      if (typeof name !== 'string') return refuse('the name of a mark must be a string');
      native.mark(name.slice(0, MAX_NAME_LENGTH), source);
    },
    counter(name, value, unit = 'count') {
      const unitNumber = (COUNTER_UNITS as readonly string[]).indexOf(unit);
      if (typeof name !== 'string' || !Number.isFinite(value))
        return refuse('a counter needs a name and a finite number');
      if (unitNumber < 0) return refuse(`the unit of a counter must be one of ${COUNTER_UNITS.join(', ')}`);
      const short = name.slice(0, MAX_NAME_LENGTH);
      if (!counters.has(short) && counters.size >= MAX_COUNTERS)
        return refuse(`there are over ${MAX_COUNTERS} counters`);
      counters.add(short);
      native.count(source || 'program', short, unitNumber, value);
    },
  };
}
