/** The addon's functions behind the run-time library and custom profilers. They concern the calling thread. */

/** In the order of Topic in native/core/subscriptions.h. */
export const TOPICS = ['module', 'gc', 'stall', 'mark'] as const;
/** In the order of CounterUnit in proto/log.proto. */
export const COUNTER_UNITS = ['count', 'bytes', 'micros', 'percent'] as const;

export type Publication = [topic: number, ageMs: number, text: string, ...numbers: number[]];

export interface LibraryFunctions {
  /** `source` is a custom profiler's name, or empty for the program. */
  mark(name: string, source: string): void;
  count(category: string, name: string, unit: number, value: number): void;
  /** Runs a line of the control protocol and waits for its answer, so only one that the agent thread answers. */
  control(line: string): { isOk: boolean; text: string; lines: string[] };
  /** `notify` is called at a turn of the event loop when there may be events to take. It must not throw. */
  subscribe(topic: number, notify: () => void): void;
  takeEvents(): { events: Publication[]; dropped: number };
}

export interface LibraryAddon {
  libraryFunctions(): LibraryFunctions;
}
