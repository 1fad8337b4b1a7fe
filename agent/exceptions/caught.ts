/** The part of the `exception` event that needs the debugger. */
import type { Addon } from '../../native';
import { BURST_THROWS, THROWS_PER_SECOND, watchThrows } from './throw-hook';

/** Returns the function that stops it. */
export function recordThrows(addon: Addon): () => void {
  return watchThrows(addon, {
    thrown: ({ type, message }) => addon.recordThrow(type, message),
    limited() {
      addon.recordThrowGap();
      addon.notice(
        `caught exceptions were left out past the rate limit: ${BURST_THROWS} at once on a thread, then ${THROWS_PER_SECOND} a second`,
      );
    },
  });
}
