/** The events that have a part in JavaScript. Each is loaded on a thread when it is first on there. */
import type { Addon } from '../../native';
import { messageOf } from '../../proto/errors';
import { ALL_EXCEPTIONS } from './options';

export function startScriptEvents(addon: Addon): void {
  let stopThrows: (() => void) | undefined;
  let timesFinalizers = false;
  const follow = (): void => {
    try {
      if (addon.eventSetting('finalization') !== 0 && !timesFinalizers) {
        timesFinalizers = true;
        (require('../finalization') as typeof import('../finalization')).timeFinalizers(addon);
      }
      if (addon.eventSetting('exception') === ALL_EXCEPTIONS) {
        stopThrows ??= (require('../exceptions/caught') as typeof import('../exceptions/caught')).recordThrows(addon);
      } else {
        stopThrows?.();
        stopThrows = undefined;
      }
    } catch (error) {
      addon.warn(`caught exceptions or finalizers are not recorded: ${messageOf(error)}`);
    }
  };
  follow();
  addon.onSettingsChanged(follow);
}
