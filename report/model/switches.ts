/** What was recorded when, for a log whose recording was switched while the program ran. */
import { type Log, type Run, type Switch, spanOf } from './run';

interface Period extends Switch {
  endMicros: number;
}

function periodsOf({ process, switches, startMicros, endMicros }: Log): Period[] {
  const { events = [], sampleHz = 0 } = process ?? {};
  const states = [{ micros: startMicros, cause: '', recording: true, events, sampleHz }, ...switches];
  const periods = states.map((state, i) => ({ ...state, endMicros: states[i + 1]?.micros ?? endMicros }));
  return switches[0]?.cause === 'start-disabled' ? periods.slice(1) : periods;
}

/** Without `options`, of anything. */
function recordedPeriods(log: Log, options?: string[]): Period[] {
  return periodsOf(log).filter(
    ({ recording, events }) => recording && (options?.some((name) => events.includes(name)) ?? true),
  );
}

export function wasEverRecorded(log: Log, options?: string[]): boolean {
  return recordedPeriods(log, options).length > 0;
}

/** For how much of the time that the filter keeps one of these events was on. Rates must be taken of this. */
export function recordedMicrosOf(run: Run, options?: string[]): number {
  const span = spanOf(run);
  if (run.logs.every(({ switches }) => switches.length === 0)) return span.endMicros - span.startMicros;
  let total = 0;
  let countedTo = span.startMicros;
  for (const period of run.logs.flatMap((log) => recordedPeriods(log, options)).sort((a, b) => a.micros - b.micros)) {
    const end = Math.min(period.endMicros, span.endMicros);
    total += Math.max(0, end - Math.max(period.micros, countedTo));
    countedTo = Math.max(countedTo, end);
  }
  return total;
}

/** 0 if samples were taken at several rates. */
export function sampleHzOf(log: Log): number {
  const rates = new Set(recordedPeriods(log).flatMap(({ sampleHz }) => sampleHz || []));
  return rates.size === 1 ? [...rates][0] : 0;
}
