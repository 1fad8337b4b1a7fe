/** Chrome's Trace Event Format, for Perfetto and DevTools: every thread and event on the run's own clock. */
import { eventDecoder } from '../library/events';
import { pidOf, type Run } from '../model/run';
import { SampleTracks } from '../model/samples';
import { commandOf } from '../sections/header';
import { type RunFormat, type Source, type Stacks, tracksOf } from './format';
import { drawEvent, TRACED_TYPES } from './trace-events';
import { writeFlameCharts, writeMergedGraph, writeProfileChunks } from './trace-stacks';
import { TraceWriter } from './trace-writer';

function writeStacks(writer: TraceWriter, samples: SampleTracks, source: Source, stacks: Stacks): void {
  const { run } = source.report;
  const tracks = tracksOf(samples, source, stacks);
  if (!tracks) writeMergedGraph(writer, run, stacks.measure);
  else if (!writeFlameCharts(writer, run, tracks)) {
    source.warn('too many samples for a flame chart of slices, so they are a V8 profile. --time chooses fewer');
    writeProfileChunks(writer, run, tracks);
  }
}

function writeNames(writer: TraceWriter, run: Run): void {
  for (const log of run.logs) {
    const pid = pidOf(log) ?? 0;
    const name = commandOf(log.process?.argv ?? [], log.process?.cwd ?? '') || log.file;
    writer.metadata({ pid, tid: pid }, 'process_name', { name });
  }
  let order = 0;
  for (const { log, id, name } of run.threads) {
    for (const { lane, ...row } of writer.rowsOf(pidOf(log), id)) {
      writer.metadata(row, 'thread_name', { name: lane === '' ? name : `${name}: ${lane}` });
      writer.metadata(row, 'thread_sort_index', { sort_index: order++ });
    }
  }
}

export const trace: RunFormat = {
  name: 'trace',
  endings: ['.trace.json', '.trace'],
  holds: 'events',
  start(run) {
    const writer = new TraceWriter();
    const samples = new SampleTracks();
    const events = eventDecoder(run, TRACED_TYPES, (event) => drawEvent(writer, event));
    return {
      collectors: [samples, events],
      write(source, stacks) {
        events.finish();
        if (stacks) writeStacks(writer, samples, source, stacks);
        const pid = pidOf(run.logs[0]) ?? 0;
        for (const name of source.warnings)
          writer.event({ ph: 'I', s: 'g', pid, tid: pid, cat: 'warning', name, ts: 0 });
        writeNames(writer, run);
        return writer.finish({ command: source.title, warnings: source.warnings });
      },
    };
  },
};
