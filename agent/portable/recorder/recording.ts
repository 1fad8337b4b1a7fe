/** What all the recorder's collectors share. */
import { warn } from '../messages';
import type { RecorderData } from '../protocol';
import { CounterLog } from './counter-log';
import type { LogWriter } from './log-writer';
import { Names } from './names';

/** By the options' names. 0 or absent is off. */
export type Settings = Partial<Record<string, number>>;

const MAX_NOTICES = 1000;

export class Recording {
  /** What is recorded now, which is nothing while recording is off. */
  events: Settings = {};
  /** Marks belong to no event. */
  isOn = false;
  readonly counters: CounterLog;
  readonly names: Names;
  private readonly notices = new Set<string>();

  constructor(
    readonly log: LogWriter,
    { shared, settings }: RecorderData,
  ) {
    this.counters = new CounterLog(log);
    this.names = new Names(shared.ownFolders, settings.maxframes, (text) => this.notice(text, true));
  }

  /** Tells the log's reader, and with `isWarning` the user, once. */
  notice(text: string, isWarning = false): void {
    if (this.notices.has(text) || this.notices.size >= MAX_NOTICES) return;
    this.notices.add(text);
    this.log.add('notices', { timeMicros: this.log.timeOf(), text });
    if (isWarning) warn(text);
  }
}

/** The time between two readings of a thread, on the clock of `nowMicros`. */
export interface Span {
  /** The thread's id in the log. */
  thread: number;
  fromMicros: number;
  toMicros: number;
}

/** V8 gives only the order of collections and allocations, so they are spread evenly over their span. */
export function momentIn({ fromMicros, toMicros }: Span, index: number, count: number): number {
  return fromMicros + ((toMicros - fromMicros) * (index + 0.5)) / count;
}
