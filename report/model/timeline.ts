import type { NumberType, Series } from '../view';
import { type Run, spanOf } from './run';

const STEPS = 128;
/** A few samples at the usual rate, so that a steady load draws level. */
const FIRST_STEP_MICROS = 20_000;
/** Fewer steps show no shape. */
const MIN_STEPS_DRAWN = 8;

export interface TimelineData {
  startMs: number;
  stepMs: number;
  values: (number | null)[];
}

/** A value over time in fixed memory: when the steps run out, each two become one. */
export class Timeline {
  private readonly steps = new Float64Array(STEPS);
  private stepMicros = FIRST_STEP_MICROS;
  private readonly startMicros: number;

  /** `busy` gives the share of each step that spans covered, and `peak` the highest level in it. */
  constructor(
    private readonly run: Run,
    private readonly mode: 'busy' | 'peak',
  ) {
    this.startMicros = run.filter.fromMicros;
  }

  addSpan(startMicros: number, endMicros: number): void {
    let end = endMicros - this.startMicros;
    const start = Math.max(0, startMicros - this.startMicros);
    for (let step = this.stepAt(end); end > start; step--) {
      const from = Math.max(start, step * this.stepMicros);
      this.steps[step] += end - from;
      end = from;
    }
  }

  addLevel(micros: number, level: number): void {
    const step = this.stepAt(Math.max(0, micros - this.startMicros));
    this.steps[step] = Math.max(this.steps[step], level);
  }

  data(): TimelineData {
    const length = spanOf(this.run).endMicros - this.startMicros;
    const count = this.stepAt(Math.max(0, length - 1)) + 1;
    const values = Array.from(this.steps.subarray(0, count), (value) =>
      this.mode === 'peak' ? value || null : Math.round((value / this.stepMicros) * 1e4) / 1e4,
    );
    return { startMs: this.startMicros / 1000, stepMs: this.stepMicros / 1000, values };
  }

  private stepAt(micros: number): number {
    while (micros >= this.stepMicros * STEPS) {
      for (let step = 0; step < STEPS / 2; step++) {
        const [first, second] = this.steps.subarray(2 * step, 2 * step + 2);
        this.steps[step] = this.mode === 'peak' ? Math.max(first, second) : first + second;
      }
      this.steps.fill(0, STEPS / 2);
      this.stepMicros *= 2;
    }
    return Math.floor(micros / this.stepMicros);
  }
}

/** The part of a view that draws a timeline, if it is long enough to draw. */
export function seriesOf(title: string, type: NumberType, { startMs, stepMs, values }: TimelineData): Series[] {
  if (values.length < MIN_STEPS_DRAWN) return [];
  return [{ kind: 'series', title, type, startMs, endMs: startMs + stepMs * values.length, values }];
}
