import { type Block, checkColumns } from '../log/block';
import { entryOf } from '../model/arrays';
import { type LevelSummary, Levels } from '../model/levels';
import type { BlockContext } from '../model/log-reader';
import { type Log, pidOf, type Run, spanOf, type Thread } from '../model/run';
import type { TimelineData } from '../model/timeline';
import type { Accumulator, Section } from '../section';
import { countersView } from './counters-view';

/** In the order of CounterUnit in log.proto: what the report gives, and what it divides the log's values by. */
const UNITS = [
  { unit: 'count', divisor: 1 },
  { unit: 'bytes', divisor: 1 },
  { unit: 'ms', divisor: 1000 },
  { unit: 'share', divisor: 100 },
] as const;
type Unit = (typeof UNITS)[number]['unit'];

/** A smaller rise is not called growth. Shares and times are no resources. */
const LEAST_GROWTH: Partial<Record<Unit, number>> = { bytes: 1024 * 1024, count: 5 };
const LEAST_GROWTH_SHARE = 0.05;

/** The agent's own categories, which come first. */
const CATEGORY_ORDER = ['process', 'loop', 'heap', 'malloc', 'handles', 'space'];

export interface CounterData extends LevelSummary {
  pid: number | null;
  /** Null for a counter of the whole process. */
  thread: number | null;
  threadName: string | null;
  category: string;
  name: string;
  unit: Unit;
  /** How far its floor rose, if it rose in every quarter of its life: from the second quarter's to the last's. */
  growth: { from: number; to: number } | null;
  timeline: TimelineData;
}

export interface CountersData {
  counters: CounterData[];
}

interface Definition {
  category: string;
  name: string;
  unit: Unit;
  divisor: number;
}

interface Track {
  log: Log;
  thread: Thread | undefined;
  definition: Definition;
  levels: Levels;
  /** The value that holds, and since when. */
  value?: number;
  sinceMicros: number;
}

function growthOf(levels: Levels, unit: Unit): CounterData['growth'] {
  const floors = levels.floors();
  if (!floors?.every((floor, i) => i === 0 || floor > floors[i - 1])) return null;
  // Everything grows while a program starts.
  const [, from, , to] = floors;
  return to - from >= Math.max(LEAST_GROWTH[unit] ?? Infinity, Math.abs(from) * LEAST_GROWTH_SHARE)
    ? { from, to }
    : null;
}

function byCategory(a: Track, b: Track): number {
  const rank = ({ definition }: Track): number => {
    const index = CATEGORY_ORDER.indexOf(definition.category);
    return index < 0 ? CATEGORY_ORDER.length : index;
  };
  return rank(a) - rank(b) || a.definition.category.localeCompare(b.definition.category, 'en');
}

class CountersAccumulator implements Accumulator<CountersData> {
  private readonly definitions = new Map<Log, Map<number, Definition>>();
  private readonly tracks = new Map<Thread | Log, Map<number, Track>>();

  constructor(private readonly run: Run) {}

  add(block: Block, context: BlockContext): void {
    const { log } = context;
    const definitions = entryOf(this.definitions, log, () => new Map<number, Definition>());
    for (const { id, category, name, unit } of block.counters) {
      definitions.set(id, { category, name, ...(UNITS[unit] ?? UNITS[0]) });
    }
    for (const readings of block.readings) {
      const thread = readings.thread === 0 ? undefined : context.thread(readings.thread);
      if (thread ? !thread.selected : this.run.filter.threads.length > 0) continue;
      const tracks = entryOf(this.tracks, thread ?? log, () => new Map<number, Track>());
      const micros = context.time(readings.timeMicros);
      const change = (id: number, value?: number): void => {
        // A lost block may have had its name.
        const definition = definitions.get(id);
        if (!definition) return;
        const track = entryOf(tracks, id, (): Track => {
          return { log, thread, definition, levels: new Levels(this.run.filter.fromMicros), sinceMicros: micros };
        });
        this.settle(track, micros);
        track.value = value !== undefined && Number.isFinite(value) ? value / definition.divisor : undefined;
      };
      for (const [i, id] of readings.counter.entries()) change(id, readings.value[i]);
      for (const [i, id] of readings.realCounter.entries()) change(id, readings.realValue[i]);
      for (const id of readings.endedCounter) change(id);
    }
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
      const { log, thread, levels, definition } = track;
      const { category, name, unit } = definition;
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
