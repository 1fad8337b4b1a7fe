/** Hands this thread's events to the listeners of all its custom profilers. */
import type { Addon } from '../../native';
import { type LibraryFunctions, type Publication, TOPICS } from '../../native/library';
import type { ProfilerEvents } from './types';

export const EVENT_NAMES: readonly string[] = [...TOPICS, 'exception'];

type Topic = (typeof TOPICS)[number];
/** It must not throw. */
type Listener = (event: never) => unknown;

const { uptime } = process;

const DECODERS: { [Name in Topic]: (text: string, numbers: number[]) => Omit<ProfilerEvents[Name], 'timeMs'> } = {
  module: (file) => ({ file }),
  gc: (kind, [pauseMicros, usedBeforeBytes, usedAfterBytes]) => ({
    kind: kind as 'minor' | 'major',
    pauseMs: pauseMicros / 1000,
    usedBeforeBytes,
    usedAfterBytes,
  }),
  stall: (_text, [micros]) => ({ durationMs: micros / 1000 }),
  mark: (name) => ({ name }),
};

export class EventHub {
  private readonly native: LibraryFunctions;
  private readonly listeners = new Map<string, Set<Listener>>();
  private hasWarned = false;

  constructor(private readonly addon: Addon) {
    this.native = addon.libraryFunctions();
  }

  on(name: keyof ProfilerEvents, listener: Listener): () => void {
    if (name === 'exception') return this.onThrow(listener as (event: ProfilerEvents['exception']) => unknown);
    const listeners = this.listeners.get(name) ?? new Set();
    if (!this.listeners.has(name)) this.native.subscribe(TOPICS.indexOf(name), () => this.deliver());
    this.listeners.set(name, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  deliver(): void {
    const nowMs = uptime() * 1000;
    const { events, dropped } = this.native.takeEvents();
    for (const event of events) this.tell(event, nowMs);
    if (dropped === 0 || this.hasWarned) return;
    this.hasWarned = true;
    this.addon.warn(`custom profilers missed ${dropped} events, because the event loop did not turn for so long`);
  }

  private tell([topic, ageMs, text, ...numbers]: Publication, nowMs: number): void {
    const name = TOPICS[topic];
    for (const listener of this.listeners.get(name) ?? []) {
      listener({ timeMs: nowMs - ageMs, ...DECODERS[name](text, numbers) } as never);
    }
  }

  private onThrow(listener: (event: ProfilerEvents['exception']) => unknown): () => void {
    const { watchThrows } = require('../exceptions/throw-hook') as typeof import('../exceptions/throw-hook');
    return watchThrows(this.addon, {
      thrown: ({ type, message, isUncaught, frames }) =>
        listener({ timeMs: uptime() * 1000, type, message, isUncaught, stack: frames() }),
    });
  }
}
