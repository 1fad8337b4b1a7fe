/** The `counters` section as it stands in the JSON report. */
import type { LevelSummary } from '../model/levels';
import type { CounterUnit } from '../model/readings';
import type { TimelineData } from '../model/timeline';

export interface CounterData extends LevelSummary {
  pid: number | null;
  /** Null for a counter of the whole process. */
  thread: number | null;
  threadName: string | null;
  category: string;
  name: string;
  unit: CounterUnit;
  /** How far its floor rose, if it rose in every quarter of its life: from the second quarter's to the last's. */
  growth: { from: number; to: number } | null;
  timeline: TimelineData;
}

export interface CountersData {
  counters: CounterData[];
}
