/** Times the callbacks of each FinalizationRegistry that is made from now on. V8 has no hook for them. */
import type { Addon } from '../native';

type Callback = (held: unknown) => void;

export function timeFinalizers(addon: Addon): void {
  const nowNanos = process.hrtime.bigint;
  const timed =
    (callback: Callback): Callback =>
    (held) => {
      const start = nowNanos();
      try {
        callback(held);
      } finally {
        addon.recordFinalizer(callback, Number(nowNanos() - start) / 1000);
      }
    };
  const standIn = new Proxy(FinalizationRegistry, {
    construct: (original, [callback], newTarget) =>
      Reflect.construct(original, [typeof callback === 'function' ? timed(callback) : callback], newTarget),
  });
  if (Reflect.defineProperty(FinalizationRegistry.prototype, 'constructor', { value: standIn })) {
    Reflect.defineProperty(globalThis, 'FinalizationRegistry', { value: standIn });
  } else {
    addon.notice('finalizers are not recorded: the program has frozen FinalizationRegistry');
  }
}
