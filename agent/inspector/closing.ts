/** Bundles share no module state, so the listener is kept on `process`. */
const BEFORE_CLOSE = Symbol.for('monoprof.beforeSessionCloses');

/** When the last session that has the debugger on closes, V8 forgets its block counters. This can forestall it. */
export function beforeAnySessionCloses(listener: () => void): void {
  Object.defineProperty(process, BEFORE_CLOSE, { value: listener });
}

export function announceClosing(): void {
  Reflect.get(process, BEFORE_CLOSE)?.();
}
