/** Writes counters: each is stated before its first value, and a value only when it has changed. */
import type { monoprof } from '../../../proto/generated/log';
import type { LogWriter } from './log-writer';

export type Reading = [category: string, name: string, unit: monoprof.CounterUnit, value: number];

export class CounterLog {
  private readonly counters = new Map<string, monoprof.ICounter & { id: number }>();
  /** By thread and counter id. */
  private readonly values = new Map<number, Map<number, number>>();

  constructor(private readonly log: LogWriter) {
    log.restaters.add(() => {
      for (const counter of this.counters.values()) log.add('counters', counter);
      for (const [thread, values] of this.values) this.add(thread, log.timeOf(), [...values]);
    });
  }

  write(thread: number, micros: number, readings: Reading[]): void {
    const last = this.values.get(thread) ?? new Map<number, number>();
    const changed = readings
      .map(([category, name, unit, value]): [number, number] => [this.idOf(category, name, unit), value])
      .filter(([id, value]) => Number.isFinite(value) && last.get(id) !== value);
    for (const [id, value] of changed) last.set(id, value);
    this.values.set(thread, last);
    if (changed.length > 0) this.add(thread, this.log.timeOf(micros), changed);
  }

  /** The thread's counters have no value from now on. */
  end(thread: number): void {
    const endedCounter = [...(this.values.get(thread)?.keys() ?? [])];
    this.values.delete(thread);
    if (endedCounter.length > 0) this.log.add('readings', { thread, timeMicros: this.log.timeOf(), endedCounter });
  }

  private idOf(category: string, name: string, unit: monoprof.CounterUnit): number {
    const key = JSON.stringify([category, name]);
    const known = this.counters.get(key);
    if (known) return known.id;
    const counter = { id: this.counters.size + 1, category, name, unit };
    this.counters.set(key, counter);
    this.log.add('counters', counter);
    return counter.id;
  }

  private add(thread: number, timeMicros: number, values: [id: number, value: number][]): void {
    const isWhole = (value: number): boolean => Number.isSafeInteger(value) && value >= 0;
    const [whole, real] = [values.filter(([, value]) => isWhole(value)), values.filter(([, value]) => !isWhole(value))];
    this.log.add('readings', {
      thread,
      timeMicros,
      counter: whole.map(([id]) => id),
      value: whole.map(([, value]) => value),
      realCounter: real.map(([id]) => id),
      realValue: real.map(([, value]) => value),
    });
  }
}
