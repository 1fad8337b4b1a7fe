/** One reading of the logs: the report's own model, and the few timelines that only the overview draws. */
import type { LoadOptions } from '../load';
import type { Collector } from '../model/log-reader';
import type { Run } from '../model/run';
import { Timeline } from '../model/timeline';
import { computeReport, DEFAULT_OPTIONS, DEFAULT_SECTIONS, type Report, sectionNamed, viewOf } from '../report';
import type { Section } from '../section';
import type { View } from '../view';

/** Its snapshots can take long to analyse, so it is computed when its tab is opened. */
export const HEAPSHOT = 'heapshot';
/** Callers of these come from their measures, one function at a time. */
export const MEASURED = ['sample', 'alloc', 'call'];

const OPTIONS = { ...DEFAULT_OPTIONS, traces: true, maxFrames: 32 };

export interface Model {
  report: Report;
  /** The share of the time that collections took. */
  pauses: Timeline;
  /** Changes when the heapshot section would. */
  heapshotRecords: number;
}

function withoutTraces(section: Section): Section {
  return { ...section, start: (run, options) => section.start(run, { ...options, traces: false }) };
}

export async function loadModel(load: LoadOptions): Promise<Model> {
  const sections = DEFAULT_SECTIONS.filter(({ name }) => name !== HEAPSHOT).map((section) =>
    MEASURED.includes(section.name) ? withoutTraces(section) : section,
  );
  let pauses!: Timeline;
  let heapshotRecords = 0;
  const collect = (run: Run): Collector[] => {
    pauses = new Timeline(run, 'busy');
    heapshotRecords = 0;
    const add: Collector['add'] = (block, context) => {
      heapshotRecords += block.heapshots.length;
      for (const { thread, startMicros, pauseMicros } of block.collections) {
        const start = context.time(startMicros);
        if (context.includes(thread, startMicros)) pauses.addSpan(start, start + pauseMicros);
      }
    };
    return [{ add }];
  };
  const report = await computeReport(load, sections, OPTIONS, collect);
  return { report, pauses, heapshotRecords };
}

export async function loadHeapshotView(load: LoadOptions): Promise<View> {
  const section = sectionNamed(HEAPSHOT);
  return viewOf(await computeReport(load, [section], OPTIONS), section);
}
