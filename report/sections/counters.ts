import { type Block, checkColumns } from '../log/block';
import { entryOf } from '../model/arrays';
import { Levels } from '../model/levels';
import type { BlockContext } from '../model/log-reader';
import { type Counter, type CounterUnit, Readings } from '../model/readings';
import { type Log, pidOf, type Run, spanOf, type Thread } from '../model/run';
import type { Accumulator, Section } from '../section';
import type { CounterData, CountersData } from './counters-data';
import { countersView } from './counters-view';

/** A smaller rise is not called growth. Shares and times are no resources. */
const LEAST_GROWTH: Partial<Record<CounterUnit, number>> = { bytes: 1024 * 1024, count: 5 };
const LEAST_GROWTH_SHARE = 0.05;

/** The agent's own categories, which come first. */
const CATEGORY_ORDER = ['process', 'loop', 'heap', 'malloc', 'handles', 'space'];

interface Track {
  log: Log;
  thread: Thread | undefined;
  counter: Counter;
  levels: Levels;
  /** The value that holds, and since when. */
  value?: number;
  sinceMicros: number;
}

function growthOf(levels: Levels, unit: CounterUnit): CounterData['growth'] {
  const floors = levels.floors();
  if (!floors?.every((floor, i) => i === 0 || floor > floors[i - 1])) return null;
  // Everything grows while a program starts.
  const [, from, , to] = floors;
  return to - from >= Math.max(LEAST_GROWTH[unit] ?? Infinity, Math.abs(from) * LEAST_GROWTH_SHARE)
    ? { from, to }
    : null;
}

function byCategory(a: Track, b: Track): number {
  const rank = ({ counter }: Track): number => {
    const index = CATEGORY_ORDER.indexOf(counter.category);
    return index < 0 ? CATEGORY_ORDER.length : index;
  };
  return rank(a) - rank(b) || a.counter.category.localeCompare(b.counter.category, 'en');
}

class CountersAccumulator implements Accumulator<CountersData> {
  private readonly readings: Readings;
  private readonly tracks = new Map<Thread | Log, Map<number, Track>>();

  constructor(private readonly run: Run) {
    this.readings = new Readings(run);
  }

  add(block: Block, context: BlockContext): void {
    const { log } = context;
    this.readings.eachChange(block, context, ({ thread, micros, counter, value }) => {
      const tracks = entryOf(this.tracks, thread ?? log, () => new Map<number, Track>());
      const track = entryOf(tracks, counter.id, (): Track => {
        return { log, thread, counter, levels: new Levels(this.run.filter.fromMicros), sinceMicros: micros };
      });
      this.settle(track, micros);
      track.value = value;
    });
  }

  /** Accounts for the standing value up to that time. */
  private settle(track: Track, micros: number): void {
    const { fromMicros, toMicros } = this.run.filter;
    const { value, sinceMicros } = track;
    track.sinceMicros = Math.max(sinceMicros, micros);
    if (value === undefined || sinceMicros >= toMicros || track.sinceMicros < fromMicros) return;
    track.levels.hold(Math.max(sinceMicros, fromMicros), Math.min(track.sinceMicros, toMicros), value);
  }

  finish(): CountersData {
    const { endMicros } = spanOf(this.run);
    const tracks = [...this.tracks.values()].flatMap((ofOne) => [...ofOne.values()]).sort(byCategory);
    const counters = tracks.flatMap((track): CounterData[] => {
      const { log, thread, levels, counter } = track;
      const { category, name, unit } = counter;
      this.settle(track, log.endMicros);
      const summary = levels.summary();
      if (!summary) return [];
      const owner = { pid: pidOf(log), thread: thread?.id ?? null, threadName: thread?.name ?? null };
      const growth = growthOf(levels, unit);
      return [{ ...owner, category, name, unit, ...summary, growth, timeline: levels.timeline(endMicros) }];
    });
    return { counters };
  }
}

export const counters: Section<CountersData> = {
  name: 'counters',
  heading: 'Resources',
  recording: { options: ['counter', 'gchandle'], events: 'counters', isEmpty: (data) => data.counters.length === 0 },
  check(block) {
    for (const { counter, value, realCounter, realValue } of block.readings) {
      checkColumns('counter', counter, value);
      checkColumns('counter', realCounter, realValue);
    }
  },
  start: (run) => new CountersAccumulator(run),
  view: countersView,
};
