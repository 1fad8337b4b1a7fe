/** Starts the agent in this process, or joins the one that another thread has started. */
import type { Addon } from '../native';
import { ADDONS_FOLDER, BUNDLES_FOLDER } from '../native/paths';
import { LINK } from './api/link';
import { admitted } from './engine';
import { LEVELS, maskWarnings, readMessageSettings } from './messages';
import { environmentOptions } from './options/variables';
import type { Context, Profiler } from './profiler';
import { chooseProfilers } from './profilers';
import { passOn, type Run } from './run';

/** A worker's own environment may be anything, so it gets these from the first thread. */
interface Shared {
  words: string[];
  run: Run;
}

const LOADED = Symbol.for('monoprof.loaded');

/** False if the thread has had the agent loaded before, as by a second copy of the package. */
export function markThread(): boolean {
  return !(LOADED in process) && Reflect.defineProperty(process, LOADED, { value: true });
}

/** The main thread is spared loading node:worker_threads. */
function threadName(addon: Addon): string {
  if (addon.isMainThread()) return 'main';
  return `worker ${(require('node:worker_threads') as typeof import('node:worker_threads')).threadId}`;
}

function offerLink(addon: Addon): void {
  const value = () => (require('./api/agent-side') as typeof import('./api/agent-side')).makeLink(addon);
  Object.defineProperty(process, LINK, { value });
}

export function startAgent(addon: Addon, run: Run): void {
  const words = environmentOptions();
  startProfilers({ addon, run, isFirstThread: true }, words, admitted(chooseProfilers(words), addon));
}

/** `words` are the options from which workers make their profilers. */
export function startProfilers(context: Context, words: string[], profilers: Profiler[]): void {
  const { addon, run } = context;
  const messages = readMessageSettings(
    run,
    profilers.some(({ debug }) => debug),
  );
  addon.setMessages(messages);
  for (const profiler of profilers) profiler.check?.(context);
  if (run.role !== 'child') {
    for (const warning of [...profilers.flatMap(({ warnings }) => warnings ?? []), ...maskWarnings()])
      addon.warn(warning);
  }
  if (messages.level === 0 && profilers.every(({ standsAlone }) => standsAlone)) {
    passOn(run, process.env);
    for (const profiler of profilers) profiler.start?.(context);
    return;
  }
  for (const profiler of profilers) profiler.open?.(context);

  const shared: Shared = { words, run };
  addon.startAgent({
    threadName: threadName(addon),
    ownFolders: [BUNDLES_FOLDER, ADDONS_FOLDER],
    shared: JSON.stringify(shared),
  });
  offerLink(addon);
  addon.message(LEVELS.indexOf('debug'), 'profiler', `started in process ${process.pid} with: ${words.join(' ')}`);
  addon.message(
    LEVELS.indexOf('info'),
    'cfg',
    `options: ${words.join(' ') || 'the default'}; Node.js ${process.version} ${process.execArgv.join(' ')}`.trim(),
  );
  if (!context.isAttached) passOn(run, process.env);
  // Node's own listener comes first, and has by then given the signal back to the default.
  process.on('removeListener', (event: unknown) => {
    if (typeof event === 'string' && event.startsWith('SIG')) addon.guardSignals();
  });
  for (const profiler of profilers) profiler.start?.(context);
}

export function joinAgent(addon: Addon, sharedText: string): void {
  const { words, run }: Shared = JSON.parse(sharedText);
  addon.joinAgent(threadName(addon));
  offerLink(addon);
  for (const profiler of admitted(chooseProfilers(words), addon))
    profiler.start?.({ addon, run, isFirstThread: false });
}
