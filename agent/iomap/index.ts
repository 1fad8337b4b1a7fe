/**
 * The iomap profiler finds paths that were written for Windows. It is the worked example of a custom profiler, and
 * knows nothing of monoprof but its public API. Its arguments are `report`, and the values of MONO_IOMAP.
 */
import type { ProfilerInit } from '../api';
import { hookFs, hookRequire, type Judge } from './hooks';
import type { Fault } from './real-path';

/** A server may be asked for any number of paths. */
const MAX_REPORTS = 1000;

function stackBelow(hook: (...args: unknown[]) => unknown): string[] {
  const holder: { stack?: unknown } = {};
  Error.captureStackTrace(holder, hook);
  return String(holder.stack).split('\n').slice(1);
}

export const init: ProfilerInit = (args, api) => {
  const has = (word: string): boolean => args.split(',').includes(word);
  const mendsCase = has('case') || has('all');
  const mendsDrive = has('drive') || has('all');
  const mends: Record<Fault, boolean> = {
    'letter case': mendsCase,
    'drive letter': mendsDrive,
    backslashes: mendsCase || mendsDrive,
  };
  const isReporting = has('report');
  const findings = new Map<string, string>();

  const judge: Judge = api.guard((call, path, find, hook) => {
    const mapping = find();
    if (!mapping) return undefined;
    const isMended = mapping.faults.every((fault) => mends[fault]);
    if (isReporting && !findings.has(path) && findings.size < MAX_REPORTS) {
      const finding = `${call}: "${path}" is really "${mapping.real}" (${mapping.faults.join(', ')}${isMended ? '; mapped' : ''})`;
      findings.set(path, finding);
      api.warn(finding, ...stackBelow(hook));
      if (findings.size === MAX_REPORTS) api.warn(`no more than these ${MAX_REPORTS} paths are reported`);
      api.mark(finding);
      api.counter('paths', findings.size);
    }
    return isMended ? mapping.real : undefined;
  });
  hookFs(judge);
  hookRequire(judge);

  if (!isReporting) return;
  api.addCommand({
    name: 'iomap',
    help: 'List the paths that were written for Windows',
    run: () => [...findings.values()],
  });
  api.onShutdown(() => {
    if (findings.size > 0) api.warn(`paths that were written for Windows: ${findings.size}`);
  });
};
