/** Google's profile.proto, gzipped. Every measure of the data is a sample type, and the chosen one is the default. */
import { constants, gzipSync } from 'node:zlib';
import { Writer } from 'protobufjs/minimal';
import { entryOf } from '../model/arrays';
import type { Measure } from '../model/measure';
import { spanOf } from '../model/run';
import { ROOT } from '../model/stacks';
import type { Tables } from '../model/weights';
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

/** Microseconds are written as nanoseconds. */
interface ValueType extends Pick<Measure, 'unit'> {
  type: string;
}

interface Column extends ValueType, Pick<Measure, 'tree'> {}

export interface Pprof {
  tables: Tables;
  columns: Column[];
  defaultType: string;
  /** 0 if it is unknown. */
  startUnixMicros: number;
  durationMicros: number;
  periodType: ValueType;
  /** In the unit that is written. */
  period?: number;
  comments?: string[];
}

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
function writeSamples({ out }: ProfileWriter, { stacks }: Tables, measures: Column[]): Set<number> {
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

function writeFunctions(writer: ProfileWriter, { functions }: Tables, ids: Set<number>): void {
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

export function encodePprof(profile: Pprof): Uint8Array {
  const { tables, columns, startUnixMicros, durationMicros, periodType, period = 0, comments = [] } = profile;
  const writer = new ProfileWriter();
  const typeOf = ({ type, unit }: ValueType): { type: number; unit: number } => ({
    type: writer.string(type),
    unit: writer.string(unit === 'microseconds' ? 'nanoseconds' : unit),
  });
  for (const column of columns) writer.message(PROFILE.sampleType, typeOf(column));
  writeFunctions(writer, tables, writeSamples(writer, tables, columns));
  writer.number(PROFILE.timeNanos, startUnixMicros * 1000);
  writer.number(PROFILE.durationNanos, durationMicros * 1000);
  writer.message(PROFILE.periodType, typeOf(periodType));
  writer.number(PROFILE.period, Math.round(period));
  for (const text of comments) writer.number(PROFILE.comment, writer.string(text));
  writer.number(PROFILE.defaultSampleType, writer.string(profile.defaultType));
  return gzipSync(writer.finish(), { level: constants.Z_BEST_SPEED });
}

function writePprof({ report, title, warnings }: Source, { section, measure }: Stacks): Uint8Array {
  const { run } = report;
  const sampled = section === 'sample' ? (report.data.sample as SampleData) : undefined;
  const columnOf = ({ name, unit, tree }: Measure): Column => ({
    type: sampled && name === 'time' ? sampled.clock : (TYPE_NAMES[`${section} ${name}`] ?? name),
    unit,
    tree,
  });
  const columns = report.measures(section).map(columnOf);
  const { startMicros, endMicros } = spanOf(run);
  return encodePprof({
    tables: run,
    // By convention a count comes first.
    columns: columns.toSorted((a, b) => Number(b.unit === 'count') - Number(a.unit === 'count')),
    defaultType: columnOf(measure).type,
    startUnixMicros: run.startUnixMicros ? run.startUnixMicros + startMicros : 0,
    durationMicros: endMicros - startMicros,
    periodType: columns[0],
    period: sampled?.hz ? 1e9 / sampled.hz : undefined,
    comments: [title, ...warnings],
  });
}

export const pprof: StackFormat = {
  name: 'pprof',
  endings: ['.pb.gz', '.pprof'],
  holds: 'stacks',
  start: () => ({ write: writePprof }),
};
