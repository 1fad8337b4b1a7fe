/** Runs one custom profiler on one thread, and keeps its failures from the program. */
import { isPromise } from 'node:util/types';
import type { Addon } from '../../native';
import { didYouMean } from '../../proto/suggest';
import { annotations } from '../api/annotations';
import { onCommand } from '../control/commands';
import { EVENT_NAMES, EventHub } from './events';
import type { ProfilerApi, ProfilerCommand, ProfilerInit } from './types';

let sharedHub: EventHub | undefined;

/** What was thrown may be anything, with getters that throw again. */
function describe(thrown: unknown): string {
  try {
    const place =
      thrown instanceof Error ? /^\s+at (?!.*\/dist\/agent-)(.*)/m.exec(thrown.stack ?? '')?.[1] : undefined;
    return `${String(thrown).split('\n', 1)[0]}${place ? ` (at ${place})` : ''}`;
  } catch {
    return 'it threw something that cannot be printed';
  }
}

function addCommand(addon: Addon, api: ProfilerApi, { name, help, argument, run }: ProfilerCommand): void {
  if (!/^[a-z][a-z\d-]*$/.test(name)) throw new Error(`"${name}" is no command name: use a-z, digits and hyphens`);
  const owner = ` (${api.name} profiler)`;
  const spellings = new RegExp(`^${name}[ =]|\\(also: ${name}\\)`);
  const { lines: known } = addon.libraryFunctions().control('help');
  if (known.some((line) => spellings.test(line) && !line.endsWith(owner))) {
    throw new Error(`there already is a command "${name}"`);
  }
  const answer = api.guard(async (given: string) => Array.from((await run(given)) ?? [], String));
  onCommand(addon, { name, help: help + owner, argument: argument && ` ${argument}` }, async (given) => {
    const lines = await answer(given);
    if (!lines) throw new Error(`the profiler "${api.name}" has failed, and is switched off`);
    return { lines };
  });
}

/** `load` gives the profiler's `init`. */
export function runProfiler(addon: Addon, name: string, args: string, load: () => ProfilerInit): void {
  const hub = sharedHub ?? new EventHub(addon);
  sharedHub = hub;
  const { mark, counter } = annotations(addon, name);
  const subscriptions = new Set<() => void>();
  const shutdownListeners: (() => unknown)[] = [];
  let isOn = true;

  function switchOff(thrown: unknown): undefined {
    if (!isOn) return;
    isOn = false;
    for (const unsubscribe of subscriptions) unsubscribe();
    addon.warn(`the profiler "${name}" failed and is switched off: ${describe(thrown)}`);
  }

  const api: ProfilerApi = {
    name,
    isMainThread: addon.isMainThread(),
    get isOn() {
      return isOn;
    },
    on(event, listener) {
      if (!EVENT_NAMES.includes(event)) {
        throw new Error(
          `there is no event "${event}".${didYouMean(event, EVENT_NAMES)} (events: ${EVENT_NAMES.join(', ')})`,
        );
      }
      if (!isOn) return () => {};
      const unsubscribe = hub.on(event, api.guard(listener));
      subscriptions.add(unsubscribe);
      return () => void (subscriptions.delete(unsubscribe) && unsubscribe());
    },
    mark: (text) => void (isOn && mark(text)),
    counter: (...reading) => void (isOn && counter(...reading)),
    addCommand: (command) => addCommand(addon, api, command),
    onShutdown: (listener) => void shutdownListeners.push(api.guard(listener)),
    warn(...lines) {
      for (const line of lines) addon.warn(`${name}: ${line}`);
    },
    guard:
      (work) =>
      (...given) => {
        try {
          const result = isOn ? work(...given) : undefined;
          return isPromise(result) ? (result.catch(switchOff) as typeof result) : result;
        } catch (thrown) {
          return switchOff(thrown);
        }
      },
  };

  process.setMaxListeners(process.getMaxListeners() && process.getMaxListeners() + 1);
  process.on('exit', () => {
    hub.deliver();
    for (const listener of shutdownListeners) listener();
  });
  api.guard(() => load()(args, api))();
}
