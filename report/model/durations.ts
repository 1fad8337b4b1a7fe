export interface DurationSummary {
  count: number;
  totalMs: number;
  maxMs: number;
  meanMs: number;
  p50Ms: number;
  p90Ms: number;
  p99Ms: number;
}

/** Exact percentiles of whole microseconds, in memory that follows the distinct values. */
export class Durations {
  private readonly counts = new Map<number, number>();
  private count = 0;
  private totalMicros = 0;

  add(micros: number): void {
    this.counts.set(micros, (this.counts.get(micros) ?? 0) + 1);
    this.count++;
    this.totalMicros += micros;
  }

  summary(): DurationSummary {
    const { count, totalMicros } = this;
    const sorted = [...this.counts].sort((a, b) => a[0] - b[0]);
    // By nearest rank, so that each is a duration that occurred.
    const percentileMs = (percent: number): number => {
      let left = Math.ceil((count * percent) / 100);
      for (const [micros, times] of sorted) {
        left -= times;
        if (left <= 0) return micros / 1000;
      }
      return 0;
    };
    return {
      count,
      totalMs: totalMicros / 1000,
      maxMs: percentileMs(100),
      meanMs: count === 0 ? 0 : Math.round(totalMicros / count) / 1000,
      p50Ms: percentileMs(50),
      p90Ms: percentileMs(90),
      p99Ms: percentileMs(99),
    };
  }
}
