/** How each event of the log appears in a trace. */
import type { EventOf, EventType, LogEvent } from '../library/event-types';
import type { TraceWriter } from './trace-writer';

type Drawers = { [Type in EventType]?: (trace: TraceWriter, event: EventOf<Type>) => void };

const DRAWERS: Drawers = {
  gc(trace, { type, pid, thread, timeMs, kind, pauseMs, ...args }) {
    const name = `${kind === 'minor' ? 'Minor' : 'Major'} GC`;
    trace.slice(trace.row(pid, thread.id, 'collections'), type, name, timeMs, pauseMs, args);
    trace.counter(pid, `heap after GC (thread ${thread.id})`, timeMs + pauseMs, { bytes: args.usedAfterBytes });
  },
  counter(trace, { pid, thread, timeMs, category, name, unit, value }) {
    const title = `${category} ${name}${thread && thread.id !== pid ? ` (thread ${thread.id})` : ''}`;
    // A counter of a trace cannot end.
    const amount = value ?? 0;
    trace.counter(pid, title, timeMs, unit === 'share' ? { percent: amount * 100 } : { [unit]: amount });
  },
  mark(trace, { type, pid, thread, timeMs, name, source }) {
    trace.instant(trace.row(pid, thread.id), type, name, timeMs, { source });
  },
  switch(trace, { type, pid, timeMs, cause, ...args }) {
    trace.instant(trace.row(pid, pid ?? 0), type, cause, timeMs, args);
  },
};

export const TRACED_TYPES = Object.keys(DRAWERS) as EventType[];

export function drawEvent(trace: TraceWriter, event: LogEvent): void {
  (DRAWERS[event.type] as (trace: TraceWriter, event: LogEvent) => void)(trace, event);
}
