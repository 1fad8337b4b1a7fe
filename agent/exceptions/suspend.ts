/** MONO_DEBUG=suspend-on-exception. */
import type { Addon } from '../../native';
import { BUNDLES_FOLDER } from '../../native/paths';
import { watchThrows } from './throw-hook';

export function suspendOnThrows(addon: Addon): void {
  watchThrows(addon, {
    thrown({ type, message, frames }) {
      const stack = frames().filter(({ file }) => !file.includes(BUNDLES_FOLDER));
      // Node throws and catches errors of its own.
      if (stack.every(({ file }) => file.startsWith('node:'))) return;
      addon.suspend([
        `thrown ${type}: ${message}`,
        ...stack.map(({ name, file, line, column }) => `    at ${name} (${file || '(eval)'}:${line}:${column})`),
      ]);
    },
  });
}
