/**
 * `monoprof`: lets a program steer the agent that it runs under. Importing it starts nothing, and without an agent
 * or a log everything here does nothing. Settings hold for the whole process.
 */
import type { CounterUnit } from '../custom/types';
import { LINK, type Link } from './link';

export type * from '../custom/types';

let link: Link | undefined;

function agent(): Link | undefined {
  link ??= (Reflect.get(process, LINK) as (() => Link) | undefined)?.();
  return link;
}

/** Whether the agent ran on this thread when the library was first imported. */
export const isAttached: boolean = LINK in process;

/** Notes this moment in the log. A name is cut at 256 characters. */
export function mark(name: string): void {
  agent()?.mark(name);
}

/** Gives a counter of this thread its value from now on. */
export function counter(name: string, value: number, unit?: CounterUnit): void {
  agent()?.counter(name, value, unit);
}

/** Takes a snapshot of this thread's heap, and gives its file. Without an agent it gives undefined. */
export function triggerHeapshot(): Promise<string | undefined> {
  return agent()?.triggerHeapshot() ?? Promise.resolve(undefined);
}

function change(command: string): boolean {
  return agent()?.change(command) ?? false;
}

export function isRecording(): boolean {
  return agent()?.status().state === 'recording';
}

/** Starts or resumes recording. Like the other changes, it says whether that worked. */
export function enable(): boolean {
  return change('enable');
}

/** Pauses recording. */
export function disable(): boolean {
  return change('disable');
}

/** Changes events and rates in the syntax of `--profile=log`, as in `set('sample=1000,nogc')`. */
export function set(options: string): boolean {
  return change(`set ${options}`);
}

/** The text after `=`, which may be empty, or undefined while the option is off. */
function optionValue(name: string, options = agent()?.status().options ?? ''): string | undefined {
  const item = options.split(',').find((candidate) => candidate === name || candidate.startsWith(`${name}=`));
  return item?.slice(name.length + 1);
}

const EVENT_NAMES = [
  'calls',
  'counter',
  'exception',
  'finalization',
  'gc',
  'gcalloc',
  'gchandle',
  'gcmove',
  'gcroot',
  'jit',
  'monitor',
  'stall',
] as const;
export type EventName = (typeof EVENT_NAMES)[number];

function switchOf(name: EventName): PropertyDescriptor {
  return {
    enumerable: true,
    get: () => optionValue(name) !== undefined,
    set(isOn: boolean) {
      // One that is on keeps its value, such as a stall's threshold.
      if (Boolean(isOn) !== (optionValue(name) !== undefined)) set(isOn ? name : `no${name}`);
    },
  };
}

/** A switch for each event, as in `events.gc = true`. */
export const events = Object.create(
  Object.prototype,
  Object.fromEntries(EVENT_NAMES.map((name) => [name, switchOf(name)])),
) as Record<EventName, boolean>;

/** `cpu` is the option `sample`, and `real` is `sample-real`. */
export type Sampling = { mode: 'none' } | { mode: 'cpu' | 'real'; hz: number };

export function getSampling(): Sampling {
  const options = agent()?.status().options ?? '';
  const real = optionValue('sample-real', options);
  const hz = real ?? optionValue('sample', options);
  return hz === undefined ? { mode: 'none' } : { mode: real ? 'real' : 'cpu', hz: Number(hz) };
}

export function setSampling(sampling: Sampling): boolean {
  if (sampling.mode === 'none') return set('nosample,nosample-real');
  return set(`${sampling.mode === 'cpu' ? 'sample' : `sample-${sampling.mode}`}=${sampling.hz}`);
}

/** When shots are taken unasked: at every Nth major collection, or at the first one after every N milliseconds. */
export type HeapshotMode = { mode: 'none' | 'ondemand' } | { mode: 'gc' | 'ms'; every: number };

export function getHeapshotMode(): HeapshotMode {
  const value = optionValue('heapshot') ?? 'none';
  if (value === 'none' || value === 'ondemand') return { mode: value };
  return { mode: value.endsWith('ms') ? 'ms' : 'gc', every: Number.parseInt(value, 10) };
}

export function setHeapshotMode(setting: HeapshotMode): boolean {
  if (setting.mode === 'none') return set('noheapshot');
  return set(`heapshot=${'every' in setting ? setting.every : ''}${setting.mode}`);
}
