/** The `call` section as it stands in the JSON report. */
import type { Frame } from '../view';

export interface CalledFunction extends Frame {
  column: number;
  calls: number;
  selfMs: number;
  totalMs: number;
  /** The nearest instrumented callers. The calls that they leave over came from other code, or the event loop. */
  callers: (Frame & { calls: number })[];
  /** They divide what the rows are sorted by. */
  traces?: { share: number; frames: Frame[]; cut: boolean }[];
}

export interface CallData {
  calls: number;
  totalMs: number;
  /** Calls on paths that the agent had no room for. They are missing from the total time of their outer callers. */
  cutCalls: number;
  functions: CalledFunction[];
}
