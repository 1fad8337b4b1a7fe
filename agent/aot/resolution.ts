/**
 * Uses recorded module resolution. Each answer carries all that Node looked at to reach it, and that is looked at
 * again at the moment of use, so it is never one that Node would not give.
 */
import fs from 'node:fs';
import type { AotFunctions } from '../../native/aot';
import type { Resolution, Resolutions } from './format';
import { type FindPath, isNodesOwn, loader, nodeOptions } from './loader';

/** Preloads, ours among them, and the program's arguments do not count. */
export function resolutionOptions(): string {
  const options = nodeOptions().replace(/(^|\s)(--require|-r)[ =]("[^"]*"|\S+)/g, ' ');
  return `${options.trim().split(/\s+/).join(' ')} ${process.env.NODE_PRESERVE_SYMLINKS ?? ''}`;
}

/**
 * Gives a function that spells all else that an answer depends on, or undefined while the loader sees another file
 * system than the real one.
 */
export function lookupSpeller(
  native: AotFunctions,
): ((paths: string, conditions?: Set<string>) => string | undefined) | undefined {
  const { _findPath, _stat, _readPackage } = loader;
  const { realpathSync } = fs;
  // Under --watch, Node also reports the places where it found nothing.
  if (process.env.WATCH_REPORT_DEPENDENCIES) return undefined;
  if (![_findPath, _stat, _readPackage, realpathSync].every((part) => isNodesOwn(native, part))) return undefined;
  let lastConditions: Set<string> | undefined;
  let conditionsText = '';
  return (paths, conditions) => {
    if (loader._stat !== _stat || loader._readPackage !== _readPackage || fs.realpathSync !== realpathSync) {
      return undefined;
    }
    if (conditions !== lastConditions) conditionsText = [...(conditions ?? [])].join();
    lastConditions = conditions;
    return `${paths}\n${Object.keys(loader._extensions).join()}\n${conditionsText}`;
  };
}

/** Puts each answer that still holds into Node's own cache, just before Node looks there. */
export function useResolutions(
  native: AotFunctions,
  { options, lookups, found }: Resolutions,
  onUse: (file: string) => void,
): void {
  const spell = found.length > 0 && options === resolutionOptions() ? lookupSpeller(native) : undefined;
  if (!spell) return;
  const byLookup = lookups.map(() => new Map<string, Resolution>());
  for (const resolution of found) byLookup[resolution[1]].set(resolution[0], resolution);
  const byRequest = new Map(lookups.map((lookup, index) => [lookup, byLookup[index]]));

  const before: FindPath = (request, paths, isMain, conditions) => {
    if (isMain || !Array.isArray(paths) || typeof request !== 'string') return;
    const folders = request[0] === '/' ? '' : paths.join('\0');
    const resolution = byRequest.get(spell(folders, conditions) ?? '')?.get(request);
    const key = `${request}\0${folders}`;
    if (!resolution || loader._pathCache[key] || native.pathFacts(resolution[3]) !== resolution[4]) return;
    loader._pathCache[key] = resolution[2];
    onUse(resolution[2]);
  };
  loader._findPath = native.wrapUnseen(loader._findPath, before);
}
