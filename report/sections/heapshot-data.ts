/** The `heapshot` section as it stands in the JSON report. */
import type { ClassGrowth, HeapAnalysis } from '../heap/analysis';

export interface Attempt {
  pid: number | null;
  thread: number;
  number: number;
  trigger: string;
  timeMs: number;
  pauseMs: number;
}

export interface Shot extends Attempt {
  /** Where it is now, or if it is not `kept`, where it was written. */
  file: string;
  kept: boolean;
  /** From the pause until the file was whole. Null if the program ended in between. */
  durationMs: number | null;
  /** 0 if it was taken in the process. */
  forks: number;
  objects: number;
  bytes: number;
  classes: ClassGrowth[];
  /** With `gcroot`. */
  roots: { kind: string; count: number }[];
}

/** The shots of one thread. */
export interface ShotHeap {
  pid: number | null;
  thread: number;
  name: string;
  /** From its first shot to its last, if those differ. */
  growth?: ClassGrowth[];
  /** Of the last file that is kept, against the first. */
  analysis?: HeapAnalysis;
  /** Why there is no analysis. */
  problem?: string;
}

export interface HeapshotData {
  /** Oldest first. */
  shots: Shot[];
  failures: (Attempt & { error: string })[];
  heaps: ShotHeap[];
}
