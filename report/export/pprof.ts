/** Google's profile.proto, gzipped. Every measure of the data is a sample type, and the chosen one is the default. */
import { constants, gzipSync } from 'node:zlib';
import { Writer } from 'protobufjs/minimal';
import { entryOf } from '../model/arrays';
import type { Measure } from '../model/measure';
import { type Run, spanOf } from '../model/run';
import { ROOT } from '../model/stacks';
import type { SampleData } from '../sections/sample-data';
import type { Source, StackFormat, Stacks } from './format';
import { checkExportSize } from './text-buffer';

/** Field numbers of the message Profile. Those of the small messages are named where they are written. */
const PROFILE = {
  sampleType: 1,
  sample: 2,
  mapping: 3,
  location: 4,
  function: 5,
  stringTable: 6,
  timeNanos: 9,
  durationNanos: 10,
  periodType: 11,
  period: 12,
  comment: 13,
  defaultSampleType: 14,
};
/** The names that Go's profiles use, by which viewers and Pyroscope know a type. */
const TYPE_NAMES: Record<string, string> = {
  'alloc bytes': 'alloc_space',
  'alloc objects': 'alloc_objects',
  'alloc live': 'inuse_space',
  'call time': 'wall',
};
const ONLY_MAPPING = 1;

const numberTag = (field: number): number => field << 3;
const bytesTag = (field: number): number => (field << 3) | 2;

class ProfileWriter {
  readonly out = Writer.create();
  private readonly strings = new Map([['', 0]]);

  string(text: string): number {
    return entryOf(this.strings, text, () => this.strings.size);
  }

  number(field: number, value: number): void {
    if (value > 0) this.out.uint32(numberTag(field)).uint64(value);
  }

  /** A message whose fields 1, 2, 3… are these numbers. `rest` adds others. */
  message(field: number, numbers: Record<string, number>, rest?: () => void): void {
    this.out.uint32(bytesTag(field)).fork();
    for (const [i, value] of Object.values(numbers).entries()) this.number(i + 1, value);
    rest?.();
    this.out.ldelim();
  }

  finish(): Uint8Array {
    for (const text of this.strings.keys()) this.out.uint32(bytesTag(PROFILE.stringTable)).bytes(Buffer.from(text));
    return this.out.finish();
  }
}

/** Each function is one location, and both have its id plus 1. Gives the functions that occur. */
function writeSamples({ out }: ProfileWriter, { stacks }: Run, measures: Measure[]): Set<number> {
  const [locationIds, values] = [1, 2].map(bytesTag);
  const scales = measures.map(({ unit }) => (unit === 'microseconds' ? 1000 : 1));
  const used = new Set<number>();
  const weighted: number[] = [];
  let frames = 0;
  for (let stack = 1; stack < stacks.size; stack++) {
    if (measures.some(({ tree }) => tree.total[stack] > 0)) used.add(stacks.function[stack]);
    if (!measures.some(({ tree }) => tree.self[stack] > 0)) continue;
    weighted.push(stack);
    frames += stacks.depth[stack];
  }
  checkExportSize(frames * 2);
  for (const stack of weighted) {
    out.uint32(bytesTag(PROFILE.sample)).fork().uint32(locationIds).fork();
    for (let at = stack; at !== ROOT; at = stacks.parent[at]) out.uint32(stacks.function[at] + 1);
    out.ldelim().uint32(values).fork();
    for (let i = 0; i < measures.length; i++) out.uint64(Math.round(measures[i].tree.self[stack] * scales[i]));
    out.ldelim().ldelim();
  }
  return used;
}

function writeFunctions(writer: ProfileWriter, { functions }: Run, ids: Set<number>): void {
  // With a mapping that has its names, pprof looks for no binary to take them from.
  const noBinary = { memoryStart: 0, memoryLimit: 0, fileOffset: 0, filename: 0, buildId: 0 };
  writer.message(PROFILE.mapping, { id: ONLY_MAPPING, ...noBinary, hasFunctions: 1, hasFilenames: 1, hasLines: 1 });
  const lineField = 4;
  for (const index of ids) {
    const { name, file, line } = functions.all[index];
    const id = index + 1;
    writer.message(PROFILE.location, { id, mappingId: ONLY_MAPPING }, () =>
      writer.message(lineField, { functionId: id, line }),
    );
    // If the system name were the same, pprof would take it for C++ and cut out whatever stands in brackets.
    const names = { name: writer.string(name), systemName: 0, filename: writer.string(file) };
    writer.message(PROFILE.function, { id, ...names, startLine: line });
  }
}

function writePprof({ report, title, warnings }: Source, { section, measure }: Stacks): Uint8Array {
  const { run } = report;
  const writer = new ProfileWriter();
  const sampled = section === 'sample' ? (report.data.sample as SampleData) : undefined;
  const typeOf = ({ name, unit }: Measure): { type: number; unit: number } => ({
    type: writer.string(sampled && name === 'time' ? sampled.clock : (TYPE_NAMES[`${section} ${name}`] ?? name)),
    unit: writer.string(unit === 'microseconds' ? 'nanoseconds' : unit),
  });
  // By convention a count comes first.
  const measures = report.measures(section).toSorted((a, b) => Number(b.unit === 'count') - Number(a.unit === 'count'));
  for (const one of measures) writer.message(PROFILE.sampleType, typeOf(one));
  writeFunctions(writer, run, writeSamples(writer, run, measures));

  const { startMicros, endMicros } = spanOf(run);
  if (run.startUnixMicros) writer.number(PROFILE.timeNanos, (run.startUnixMicros + startMicros) * 1000);
  writer.number(PROFILE.durationNanos, (endMicros - startMicros) * 1000);
  writer.message(PROFILE.periodType, typeOf(report.measures(section)[0]));
  if (sampled?.hz) writer.number(PROFILE.period, Math.round(1e9 / sampled.hz));
  for (const text of [title, ...warnings]) writer.number(PROFILE.comment, writer.string(text));
  writer.number(PROFILE.defaultSampleType, typeOf(measure).type);
  return gzipSync(writer.finish(), { level: constants.Z_BEST_SPEED });
}

export const pprof: StackFormat = {
  name: 'pprof',
  endings: ['.pb.gz', '.pprof'],
  holds: 'stacks',
  start: () => ({ write: writePprof }),
};
