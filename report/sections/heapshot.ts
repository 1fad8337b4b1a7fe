/** The log has each shot's classes. Holders, paths and single objects come from the snapshot files that are left. */
import fs from 'node:fs';
import path from 'node:path';
import { Failure, isFailure } from '../../proto/errors';
import { analyzeSnapshots, type ClassGrowth, classGrowth } from '../heap/analysis';
import type { Progress } from '../io/progress';
import { type Block, checkColumns } from '../log/block';
import { entryOf, sumOf } from '../model/arrays';
import { pidOf, type Thread } from '../model/run';
import type { Accumulator, Section, SectionOptions } from '../section';
import type { Attempt, HeapshotData, Shot, ShotHeap } from './heapshot-data';
import { heapshotView } from './heapshot-view';

/** In the order of HeapshotTrigger in log.proto. */
const TRIGGERS = ['gc', 'command', 'signal', 'library', 'shutdown'] as const;
const UNFINISHED = 'it was still being written when the log ended, and its file is not there';

type ShotRecord = Block['heapshots'][number];

/** Beside the log, which may have moved, or else where it was written. A file of another size is another run's. */
function locate({ file, summary }: ShotRecord, logFile: string): string | undefined {
  return [path.resolve(path.dirname(logFile), path.basename(file)), file].find((candidate) => {
    try {
      const stats = fs.statSync(candidate);
      return candidate.endsWith('.heapsnapshot') && stats.isFile() && (!summary || stats.size === summary.fileBytes);
    } catch {
      return false;
    }
  });
}

function totalsOf(classes: ClassGrowth[]): Pick<Shot, 'objects' | 'bytes' | 'classes'> {
  return {
    objects: sumOf(classes, ({ count }) => count),
    bytes: sumOf(classes, ({ bytes }) => bytes),
    classes: classes.map(({ name, count, bytes }) => ({ name, count, bytes })).sort((a, b) => b.bytes - a.bytes),
  };
}

/** The shot, or why there is none. */
async function shotOf(record: ShotRecord, attempt: Attempt, logFile: string): Promise<Shot | string> {
  const { summary, forks, error } = record;
  if (error) return error;
  const found = locate(record, logFile);
  const shot = { ...attempt, file: found ?? record.file, kept: found !== undefined, forks };
  if (summary) {
    const { className, classCount, classBytes, rootKind, rootCount } = summary;
    const classes = className.map((name, i) => ({ name, count: classCount[i], bytes: classBytes[i] }));
    const roots = rootKind.map((kind, i) => ({ kind, count: rootCount[i] })).sort((a, b) => b.count - a.count);
    return { ...shot, durationMs: record.durationMicros / 1000, ...totalsOf(classes), roots };
  }
  if (found === undefined) return UNFINISHED;
  try {
    const { classes } = await analyzeSnapshots({ later: found });
    return { ...shot, durationMs: null, ...totalsOf(classes), roots: [] };
  } catch (thrown) {
    if (!isFailure(thrown)) throw thrown;
    return thrown.message;
  }
}

async function heapOf(thread: Thread, shots: Shot[], options: SectionOptions, progress?: Progress): Promise<ShotHeap> {
  const heap: ShotHeap = { pid: pidOf(thread.log), thread: thread.id, name: thread.name };
  if (shots.length > 1) heap.growth = classGrowth(shots[shots.length - 1].classes, shots[0].classes);
  const files = shots.filter(({ kept }) => kept).map(({ file }) => file);
  const later = files.pop();
  if (later === undefined)
    return { ...heap, problem: 'no snapshot file is left, beside the log or where it was written' };
  const { traces, find, track } = options;
  const earlier = find || track ? undefined : files[0];
  try {
    heap.analysis = await analyzeSnapshots({ earlier, later }, { traces, find, track, onProgress: progress?.update });
  } catch (thrown) {
    if (!isFailure(thrown) || track) throw thrown;
    heap.problem = thrown.message;
  }
  return heap;
}

function start(options: SectionOptions): Accumulator<HeapshotData> {
  /** A later record of a shot replaces the earlier one. */
  const records = new Map<Thread, Map<number, { record: ShotRecord; micros: number; isSelected: boolean }>>();
  return {
    add(block, context) {
      for (const record of block.heapshots) {
        entryOf(records, context.thread(record.thread), () => new Map()).set(record.number, {
          record,
          micros: context.time(record.timeMicros),
          isSelected: context.includes(record.thread, record.timeMicros),
        });
      }
    },
    async finish(progress) {
      const data: HeapshotData = { shots: [], failures: [], heaps: [] };
      const mainFirst = [...records].sort(([a], [b]) => Number(b.kind === 'main') - Number(a.kind === 'main'));
      for (const [thread, entries] of mainFirst) {
        const shots: Shot[] = [];
        for (const { record, micros } of [...entries.values()].filter(({ isSelected }) => isSelected)) {
          const attempt = {
            pid: pidOf(thread.log),
            thread: thread.id,
            number: record.number,
            trigger: TRIGGERS[record.trigger] ?? 'unknown',
            timeMs: micros / 1000,
            pauseMs: record.pauseMicros / 1000,
          };
          const shot = await shotOf(record, attempt, thread.log.file);
          if (typeof shot === 'string') data.failures.push({ ...attempt, error: shot });
          else shots.push(shot);
        }
        data.shots = data.shots.concat(shots);
        // An id holds in one snapshot only.
        const isWanted = shots.length > 0 && !(options.track && data.heaps.length > 0);
        if (isWanted) data.heaps.push(await heapOf(thread, shots, options, progress));
      }
      if ((options.find || options.track) && !data.heaps.some(({ analysis }) => analysis)) {
        const cause = data.heaps[0]?.problem ?? 'the log has no heapshot. Record some with --profile=log:heapshot';
        throw new Failure(`${options.find ? '--find' : '--track'} needs a snapshot, but ${cause}`);
      }
      for (const list of [data.shots, data.failures]) list.sort((a, b) => a.timeMs - b.timeMs);
      return data;
    },
  };
}

export const heapshot: Section<HeapshotData> = {
  name: 'heapshot',
  heading: 'Heapshots',
  recording: {
    options: ['heapshot', 'heapshot-on-shutdown'],
    events: 'heapshots',
    isEmpty: ({ shots, failures }) => shots.length + failures.length === 0,
  },
  check({ heapshots }) {
    for (const { summary } of heapshots) {
      if (!summary) continue;
      checkColumns('class', summary.className, summary.classCount, summary.classBytes);
      checkColumns('root', summary.rootKind, summary.rootCount);
    }
  },
  start: (_run, options) => start(options),
  view: heapshotView,
};
