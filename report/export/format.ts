/** The contract of an export format. To add one, write a file here and name it in formats.ts. */
import type { Collector } from '../model/log-reader';
import type { Measure } from '../model/measure';
import type { Run } from '../model/run';
import type { SampleTrack, SampleTracks } from '../model/samples';
import type { Report } from '../report';
import type { SampleData } from '../sections/sample-data';

/** The stacks that `--data` and `--measure` chose. */
export interface Stacks {
  section: string;
  measure: Measure;
}

export interface Source {
  report: Report;
  /** The program's command line. */
  title: string;
  /** What limits the data: damage, losses and the agent's notices. */
  warnings: string[];
  /** Tells the user what the format left out. */
  warn(text: string): void;
}

interface Exporter<Chosen> {
  /** They see the logs in the same pass as the report. */
  collectors?: Collector[];
  write(source: Source, stacks: Chosen): Uint8Array;
}

interface Naming {
  name: string;
  /** The endings of a file's name that imply it, the usual one first. */
  endings: string[];
}

/** It holds stacks and nothing else. */
export interface StackFormat extends Naming {
  holds: 'stacks';
  start(run: Run): Exporter<Stacks>;
}

/** It has other events to show, so it needs no stacks. */
export interface RunFormat extends Naming {
  holds: 'events' | 'sections';
  start(run: Run): Exporter<Stacks | undefined>;
}

export type Format = StackFormat | RunFormat;

/** The samples behind the chosen stacks in their order, if those are sampled time. */
export function tracksOf(samples: SampleTracks, { report }: Source, stacks: Stacks): SampleTrack[] | undefined {
  if (stacks.section !== 'sample' || stacks.measure.name !== 'time') return undefined;
  return samples.of((report.data.sample as SampleData).clock);
}
