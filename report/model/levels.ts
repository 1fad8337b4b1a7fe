import type { TimelineData } from './timeline';

const STEPS = 64;
const FIRST_STEP_MICROS = 25_000;
/** Growth is judged on quarters of the steps that have a value, and needs two steps in each. */
const MIN_STEPS_JUDGED = 8;

export interface LevelSummary {
  first: number;
  last: number;
  min: number;
  max: number;
  /** Weighted by time. */
  mean: number;
}

/** A value that holds until the next one, summed up in fixed memory: when the steps run out, each two become one. */
export class Levels {
  private readonly lows = new Array<number>(STEPS).fill(Infinity);
  private readonly highs = new Array<number>(STEPS).fill(-Infinity);
  private stepMicros = FIRST_STEP_MICROS;
  private first: number | undefined;
  private last = 0;
  private heldMicros = 0;
  private integral = 0;

  constructor(private readonly startMicros: number) {}

  /** Spans come in order, and none begins before `startMicros`. One may have no length. */
  hold(fromMicros: number, toMicros: number, value: number): void {
    this.first ??= value;
    this.last = value;
    this.heldMicros += toMicros - fromMicros;
    this.integral += value * (toMicros - fromMicros);
    const lastStep = this.stepAt(Math.max(fromMicros, toMicros - 1));
    for (let step = this.stepAt(fromMicros); step <= lastStep; step++) {
      this.lows[step] = Math.min(this.lows[step], value);
      this.highs[step] = Math.max(this.highs[step], value);
    }
  }

  /** Undefined if it never had a value. */
  summary(): LevelSummary | undefined {
    const { first, last } = this;
    if (first === undefined) return undefined;
    const mean = this.heldMicros > 0 ? this.integral / this.heldMicros : last;
    return { first, last, min: Math.min(...this.lows), max: Math.max(...this.highs), mean };
  }

  /** The lowest value in each quarter of its life, which a sawtooth leaves level. Undefined if that was too short. */
  floors(): number[] | undefined {
    const lows = this.lows.filter(Number.isFinite);
    if (lows.length < MIN_STEPS_JUDGED) return undefined;
    const edge = (quarter: number): number => Math.floor((quarter * lows.length) / 4);
    return [0, 1, 2, 3].map((quarter) => Math.min(...lows.slice(edge(quarter), edge(quarter + 1))));
  }

  /** The highest value in each step. */
  timeline(endMicros: number): TimelineData {
    const count = this.stepAt(Math.max(this.startMicros, endMicros - 1)) + 1;
    const values = this.highs.slice(0, count).map((high) => (Number.isFinite(high) ? high : null));
    return { startMs: this.startMicros / 1000, stepMs: this.stepMicros / 1000, values };
  }

  private stepAt(micros: number): number {
    while (micros - this.startMicros >= this.stepMicros * STEPS) {
      for (let step = 0; step < STEPS / 2; step++) {
        this.lows[step] = Math.min(this.lows[2 * step], this.lows[2 * step + 1]);
        this.highs[step] = Math.max(this.highs[2 * step], this.highs[2 * step + 1]);
      }
      this.lows.fill(Infinity, STEPS / 2);
      this.highs.fill(-Infinity, STEPS / 2);
      this.stepMicros *= 2;
    }
    return Math.floor((micros - this.startMicros) / this.stepMicros);
  }
}
