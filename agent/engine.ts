/** Chooses what records: the addon, or where that cannot load, the portable engine. docs/platforms.md compares them. */
import { type Addon, loadAddon } from '../native';
import { messageOf } from '../proto/errors';
import type { Profiler } from './profiler';

export function loadEngine(): Addon {
  try {
    return loadAddon();
  } catch (error) {
    return (require('./portable/index') as typeof import('./portable/index')).portableEngine(messageOf(error));
  }
}

/** The profilers that the engine can serve. The portable one says what is off, once in a run. */
export function admitted(profilers: Profiler[], addon: Addon): Profiler[] {
  if (addon.whyPortable === undefined) return profilers;
  return (require('./portable/limits') as typeof import('./portable/limits')).admit(profilers, addon);
}
