/** The contract of a section. To add one, write a file in sections/ and name it in sections/index.ts. */
import type { Query } from './heap/objects';
import type { Progress } from './io/progress';
import type { BlockCheck, Collector } from './model/log-reader';
import type { Measure } from './model/measure';
import type { Run } from './model/run';
import type { View } from './view';

export interface SectionOptions {
  /** Give the stacks behind each row, with at most `maxFrames` frames. */
  traces: boolean;
  maxFrames: number;
  allocSort: 'bytes' | 'count';
  countersSort: 'category' | 'time';
  methodSort: 'self' | 'total' | 'calls';
  /** Objects to list, and to show in full, from the last heap snapshot. */
  find?: Query;
  track?: number[];
}

export interface Accumulator<Data> extends Partial<Collector> {
  /** Called when every log has been read. The result is the section's JSON: plain data, in milliseconds and bytes. */
  finish(progress?: Progress): Data | Promise<Data>;
  /** The stacks behind its numbers, the main measure first. Called when every log has been read. */
  measures?(): Measure[];
}

export interface Section<Data = unknown> {
  /** Its name in `--reports` and its key in the JSON. */
  name: string;
  heading: string;
  /** Left out unless `--reports` names it. */
  onRequest?: boolean;
  /** For events that are not always recorded. */
  recording?: {
    /** The log profiler's options that record them, the usual one first. None if they need no option. */
    options: string[];
    /** What records them, if no option does. */
    how?: string;
    /** A plural noun. */
    events: string;
    isEmpty(data: Data): boolean;
  };
  /** Runs on every block, also when the section is not asked for, so that all reports of a log agree. */
  check?: BlockCheck;
  start(run: Run, options: SectionOptions): Accumulator<Data>;
  view(data: Data, options: SectionOptions): Omit<View, 'heading'>;
}
