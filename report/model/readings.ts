/** Gives names and units to the values of counters. */
import type { Block } from '../log/block';
import { entryOf } from './arrays';
import type { BlockContext } from './log-reader';
import type { Log, Run, Thread } from './run';

/** In the order of CounterUnit in log.proto: what a reader gives, and what it divides the log's values by. */
const UNITS = [
  { unit: 'count', divisor: 1 },
  { unit: 'bytes', divisor: 1 },
  { unit: 'ms', divisor: 1000 },
  { unit: 'share', divisor: 100 },
] as const;

export type CounterUnit = (typeof UNITS)[number]['unit'];

export interface Counter {
  id: number;
  category: string;
  name: string;
  unit: CounterUnit;
  divisor: number;
}

export interface Change {
  /** Undefined for the whole process. */
  thread: Thread | undefined;
  micros: number;
  counter: Counter;
  /** Undefined if it has none from now on. */
  value: number | undefined;
}

export class Readings {
  private readonly counters = new Map<Log, Map<number, Counter>>();

  constructor(private readonly run: Run) {}

  /** Only the thread filter applies, since a value from before the time filter may hold within it. */
  eachChange(block: Block, context: BlockContext, visit: (change: Change) => void): void {
    const counters = entryOf(this.counters, context.log, () => new Map<number, Counter>());
    for (const { id, category, name, unit } of block.counters) {
      counters.set(id, { id, category, name, ...(UNITS[unit] ?? UNITS[0]) });
    }
    for (const readings of block.readings) {
      const thread = readings.thread === 0 ? undefined : context.thread(readings.thread);
      if (thread ? !thread.selected : this.run.filter.threads.length > 0) continue;
      const micros = context.time(readings.timeMicros);
      const change = (id: number, raw: number): void => {
        // A lost block may have had its name.
        const counter = counters.get(id);
        if (counter)
          visit({ thread, micros, counter, value: Number.isFinite(raw) ? raw / counter.divisor : undefined });
      };
      for (const [i, id] of readings.counter.entries()) change(id, readings.value[i]);
      for (const [i, id] of readings.realCounter.entries()) change(id, readings.realValue[i]);
      for (const id of readings.endedCounter) change(id, Number.NaN);
    }
  }
}
