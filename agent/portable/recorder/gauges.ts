/** The records that come of a thread's Gauges, and the process's own counters. */
import { monoprof } from '../../../proto/generated/log';
import { type Gauges, nowMicros } from '../protocol';
import type { Reading } from './counter-log';
import { momentIn, type Recording, type Settings, type Span } from './recording';

const { COLLECTION_MAJOR, COLLECTION_MINOR } = monoprof.CollectionKind;
const { UNIT_BYTES, UNIT_PERCENT } = monoprof.CounterUnit;
const YOUNG_SPACES = ['new_space', 'new_large_object_space'];
/** A share of a shorter time says little. */
const LEAST_SPAN_MICROS = 20_000;

type Collection = Gauges['collections'][number];

export function isMajor({ gcType }: Collection): boolean {
  return gcType === 'MarkSweepCompact';
}

export function processCpuMicros(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

function sizesOf({ heapStatistics, heapSpaceStatistics }: Collection['beforeGC']) {
  const young = heapSpaceStatistics.filter(({ spaceName }) => YOUNG_SPACES.includes(spaceName));
  return {
    used: heapStatistics.usedHeapSize,
    committed: heapStatistics.totalHeapSize,
    young: young.reduce((sum, { spaceUsedSize }) => sum + spaceUsedSize, 0),
  };
}

function moveOf(collection: Collection): monoprof.IMove {
  const [before, after] = [sizesOf(collection.beforeGC), sizesOf(collection.afterGC)];
  if (isMajor(collection)) return { examinedBytes: before.used, survivedBytes: Math.min(after.used, before.used) };
  const stayed = Math.min(after.young, before.young);
  // Other threads sweep and fill the old generation meanwhile, so its growth can lie outside what is possible.
  const oldGrowth = after.used - after.young - (before.used - before.young);
  const promotedBytes = Math.max(0, Math.min(oldGrowth, before.young - stayed));
  return { examinedBytes: before.young, survivedBytes: stayed + promotedBytes, promotedBytes };
}

/** With `areOurs`, the major ones were caused by the recorder. */
export function writeCollections(
  { log }: Recording,
  events: Settings,
  span: Span,
  all: Collection[],
  areOurs: boolean,
): void {
  const collections = all.filter(({ gcType }) => gcType !== 'IncrementalMarking' && gcType !== 'ProcessWeakCallbacks');
  for (const [index, collection] of collections.entries()) {
    const { thread } = span;
    const kind = isMajor(collection) ? COLLECTION_MAJOR : COLLECTION_MINOR;
    const startMicros = log.timeOf(
      Math.max(span.fromMicros, momentIn(span, index, collections.length) - collection.cost / 2),
    );
    const [before, after] = [sizesOf(collection.beforeGC), sizesOf(collection.afterGC)];
    if (events.gcmove) log.add('moves', { thread, kind, timeMicros: startMicros, ...moveOf(collection) });
    if (!events.gc) continue;
    log.add('collections', {
      thread,
      kind,
      startMicros,
      pauseMicros: Math.round(collection.cost),
      usedBeforeBytes: before.used,
      usedAfterBytes: after.used,
      committedBeforeBytes: before.committed,
      committedAfterBytes: after.committed,
      forced: areOurs && isMajor(collection),
    });
  }
}

function writeShare({ counters }: Recording, span: Span, category: string, name: string, share: number): void {
  if (span.toMicros - span.fromMicros < LEAST_SPAN_MICROS) return;
  counters.write(span.thread, span.fromMicros, [[category, name, UNIT_PERCENT, Math.max(0, Math.round(100 * share))]]);
}

export function writeThreadCounters(
  recording: Recording,
  span: Span,
  now: Gauges,
  last: Gauges | undefined,
  idleShare: number,
): void {
  if (last) writeShare(recording, span, 'loop', 'utilisation', 1 - idleShare);
  // Most programs never use half of the spaces.
  const spaces = Object.entries(now.spaceBytes).filter(([name, bytes]) => bytes > 0 || last?.spaceBytes[name]);
  recording.counters.write(span.thread, span.toMicros, [
    ...Object.entries(now.heapBytes).map(([name, bytes]): Reading => ['heap', name, UNIT_BYTES, bytes]),
    ...spaces.map(
      ([name, bytes]): Reading => ['space', name.replace(/_space$/, '').replaceAll('_', ' '), UNIT_BYTES, bytes],
    ),
  ]);
}

/** Gives the function to call at each tick. */
export function processCounters(recording: Recording): () => void {
  let last: { micros: number; cpuMicros: number } | undefined;
  return () => {
    const before = last;
    last = recording.events.counter ? { micros: nowMicros(), cpuMicros: processCpuMicros() } : undefined;
    if (!last) return before && recording.counters.end(0);
    const span = before && { thread: 0, fromMicros: before.micros, toMicros: last.micros };
    if (span)
      writeShare(
        recording,
        span,
        'process',
        'CPU',
        (last.cpuMicros - before.cpuMicros) / (last.micros - before.micros),
      );
    try {
      recording.counters.write(0, last.micros, [['process', 'RSS', UNIT_BYTES, process.memoryUsage.rss()]]);
    } catch {
      // It opens a file, and the program may have used up its descriptors.
    }
  };
}
