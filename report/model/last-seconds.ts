/** What each process did in the last seconds that have been read, for a crash that any block may bring. */
import type { Block } from '../log/block';
import { formatMs } from '../text/numbers';
import type { Frame } from '../view';
import { entryOf, sumOf } from './arrays';
import { culpritOf } from './event-stacks';
import type { BlockContext, Collector } from './log-reader';
import { Readings } from './readings';
import type { Log, Run } from './run';
import { eachSample } from './samples';

const WINDOW_MICROS = 5_000_000;
const MAX_EVENTS = 100;
/** In the order of ExceptionKind in log.proto. */
const EXCEPTION_VERBS = ['thrown', 'uncaught', 'unhandled rejection'];
const ADDON_MODULE = 2;

export interface LeadUp {
  durationMs: number;
  /** Sampled time of all threads, by the innermost function that is not Node's own. Largest first. */
  functions: (Frame & { ms: number })[];
  gc: { count: number; totalMs: number };
  /** Resident memory and the main thread's heap, as first and last read. */
  levels: { name: string; firstBytes: number; lastBytes: number }[];
  /** Exceptions, stalls, marks and addons that were loaded, latest first. */
  events: { timeMs: number; text: string }[];
}

/** What one block held. */
interface Slice {
  endMicros: number;
  /** Time, weight and stack of each sample in turn. */
  samples: number[];
  pauses: { micros: number; pauseMicros: number }[];
  levels: { micros: number; name: string; bytes: number }[];
  /** A stall is stated again as it grows, under the same key. */
  events: { micros: number; text: string; key?: string }[];
}

function eventsOf({ exceptions, stalls, marks, modules }: Block, context: BlockContext): Slice['events'] {
  const events: Slice['events'] = [];
  const add = (thread: number, logMicros: number, text: string, key?: string): void => {
    if (context.includes(thread, logMicros)) events.push({ micros: context.time(logMicros), text, key });
  };
  for (const { thread, timeMicros, kind, type, message } of exceptions.slice(-MAX_EVENTS)) {
    const verb = EXCEPTION_VERBS[kind];
    if (verb) add(thread, timeMicros, `${verb} ${context.string(type)}: ${context.string(message)}`);
  }
  for (const { thread, startMicros, durationMicros } of stalls) {
    const text = `${context.thread(thread).name} was blocked for ${formatMs(durationMicros / 1000)}`;
    add(thread, startMicros + durationMicros, text, `${thread} ${startMicros}`);
  }
  for (const { thread, timeMicros, name } of marks.slice(-MAX_EVENTS)) add(thread, timeMicros, `mark ${name}`);
  for (const { thread, timeMicros, kind, file } of modules) {
    if (kind === ADDON_MODULE) add(thread, timeMicros, `loaded ${context.string(file)}`);
  }
  return events;
}

export class LastSeconds implements Collector {
  private readonly slices = new Map<Log, Slice[]>();
  private readonly readings: Readings;

  constructor(private readonly run: Run) {
    this.readings = new Readings(run);
  }

  add(block: Block, context: BlockContext): void {
    const endMicros = context.time(block.timeMicros);
    const slice: Slice = { endMicros, samples: [], pauses: [], levels: [], events: eventsOf(block, context) };
    eachSample(block, context, () => (micros, weightMicros, stack) => slice.samples.push(micros, weightMicros, stack));
    for (const { thread, startMicros, pauseMicros, usedAfterBytes } of block.collections) {
      if (!context.includes(thread, startMicros)) continue;
      const micros = context.time(startMicros);
      slice.pauses.push({ micros, pauseMicros });
      if (context.thread(thread).kind === 'main') slice.levels.push({ micros, name: 'heap', bytes: usedAfterBytes });
    }
    this.readings.eachChange(block, context, ({ micros, counter: { category, name }, value }) => {
      if (category === 'process' && name === 'RSS' && value) slice.levels.push({ micros, name, bytes: value });
    });

    const slices = entryOf(this.slices, context.log, () => []);
    slices.push(slice);
    // A crash is a little older than the block that tells of it.
    while (slices[0].endMicros < endMicros - 2 * WINDOW_MICROS) slices.shift();
  }

  before(log: Log, endMicros: number): LeadUp {
    const startMicros = Math.max(log.startMicros, endMicros - WINDOW_MICROS);
    const slices = this.slices.get(log) ?? [];
    const recent = <Item extends { micros: number }>(itemsOf: (slice: Slice) => Item[]): Item[] =>
      slices.flatMap(itemsOf).filter(({ micros }) => micros >= startMicros);

    const pauses = recent((slice) => slice.pauses);
    const levels = new Map<string, LeadUp['levels'][number]>();
    for (const { name, bytes } of recent((slice) => slice.levels)) {
      entryOf(levels, name, () => ({ name, firstBytes: bytes, lastBytes: bytes })).lastBytes = bytes;
    }
    const events = new Map(recent((slice) => slice.events).map((event, i) => [event.key ?? i, event]));
    return {
      durationMs: Math.max(0, endMicros - startMicros) / 1000,
      functions: this.functionsOf(slices, startMicros),
      gc: { count: pauses.length, totalMs: sumOf(pauses, ({ pauseMicros }) => pauseMicros) / 1000 },
      levels: [...levels.values()],
      // The agent notices an addon a moment after it was loaded, which may be after the crash.
      events: Array.from(events.values(), ({ micros, text }) => ({ timeMs: Math.min(micros, endMicros) / 1000, text }))
        .sort((a, b) => b.timeMs - a.timeMs)
        .slice(0, MAX_EVENTS),
    };
  }

  private functionsOf(slices: Slice[], startMicros: number): LeadUp['functions'] {
    const byStack = new Map<number, number>();
    for (const { samples } of slices) {
      for (let i = 0; i < samples.length; i += 3) {
        const stack = samples[i + 2];
        if (samples[i] >= startMicros) byStack.set(stack, (byStack.get(stack) ?? 0) + samples[i + 1]);
      }
    }
    const byFunction = new Map<number, number>();
    for (const [stack, micros] of byStack) {
      const id = culpritOf(this.run, stack);
      byFunction.set(id, (byFunction.get(id) ?? 0) + micros);
    }
    return Array.from(byFunction, ([id, micros]) => ({ ...this.run.functions.frame(id), ms: micros / 1000 })).sort(
      (a, b) => b.ms - a.ms,
    );
  }
}
