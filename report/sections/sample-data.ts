/** The `sample` section as it stands in the JSON report. */
import type { Category } from '../model/categories';
import type { FunctionInfo } from '../model/functions';
import type { CLOCKS } from '../model/samples';
import type { TimelineData } from '../model/timeline';
import type { Frame } from '../view';

export interface SampledFunction extends FunctionInfo {
  selfMs: number;
  totalMs: number;
  callers?: (Frame & { totalMs: number })[];
  /** They divide the time by which the rows are sorted. */
  traces?: { ms: number; frames: Frame[]; cut: boolean }[];
}

export interface SampleData {
  hits: number;
  totalMs: number;
  clock: (typeof CLOCKS)[number];
  hz: number;
  /** Samples by the other clock, which cannot be added to these. */
  otherClockHits: number;
  categories: { name: Category; ms: number }[];
  tiers: { name: string; ms: number }[];
  functions: SampledFunction[];
  /** Time in Node's modules, builtins and native code, by the function of the program that called into it. */
  runtimeCalls: (Frame & { callee: string; totalMs: number })[];
  timeline: TimelineData;
}
