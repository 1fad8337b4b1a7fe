/**
 * Tells of every throw and rejection on this thread, caught or not, through V8's debugger. It loads
 * node:inspector, so reach it only from behind a lazy boundary.
 */
import { type Debugger, url as inspectorUrl, type Runtime } from 'node:inspector';
import { clearInterval, setInterval } from 'node:timers';
import type { Addon } from '../../native';
import { messageOf } from '../../proto/errors';
import { openSession, type Session } from '../inspector/session';
import { watchMainThreadSessions } from './worker-sessions';

/** A pause costs about half a millisecond, so the steady rate takes a twentieth of the thread's time. */
export const BURST_THROWS = 1000;
export const THROWS_PER_SECOND = 100;
const REFILL_MS = 1000;

export interface ThrowFrame {
  name: string;
  /** As V8 has it: a path or a URL. */
  file: string;
  /** Of the throw or the call, from 1. */
  line: number;
  column: number;
}

export interface Throw {
  /** The constructor's name, or for a primitive what `typeof` says, or "null". */
  type: string;
  message: string;
  /** V8's prediction. */
  isUncaught: boolean;
  /** Innermost first. */
  frames(): ThrowFrame[];
}

export interface ThrowListener {
  /** Runs at the throw, with the throwing functions still on the stack. */
  thrown(event: Throw): void;
  /** The rate limit is reached: throws go unseen for a while. */
  limited?(): void;
}

/** An error's description is its `stack`. */
function describe({ type, subtype, className, description, value }: Runtime.RemoteObject): [string, string] {
  if (subtype === 'null' || subtype === 'proxy') return subtype === 'null' ? ['null', 'null'] : ['Proxy', ''];
  if (className === undefined) return [type, description ?? String(value)];
  if (subtype !== 'error' || description === undefined) return [className, ''];
  const [heading] = description.split('\n    at ', 1);
  const colon = heading.indexOf(': ');
  return [className, colon < 0 ? '' : heading.slice(colon + 2)];
}

class ThrowHook {
  private readonly listeners = new Set<ThrowListener>();
  private readonly files = new Map<string, string>();
  private readonly warnings = new Set<string>();
  private session?: Session;
  private timer?: NodeJS.Timeout;
  private allowance = BURST_THROWS;

  constructor(private readonly addon: Addon) {
    if (!addon.isMainThread()) watchMainThreadSessions(addon);
  }

  add(listener: ThrowListener): void {
    this.listeners.add(listener);
    if (this.timer) return;
    this.timer = setInterval(() => this.refill(), REFILL_MS).unref();
    this.connect();
  }

  remove(listener: ThrowListener): void {
    if (!this.listeners.delete(listener) || this.listeners.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
    this.disconnect();
  }

  private refill(): void {
    const wasLimited = this.allowance <= 0;
    this.allowance = Math.min(BURST_THROWS, this.allowance + (THROWS_PER_SECOND * REFILL_MS) / 1000);
    this.connect();
    if (wasLimited) this.pauseOn('all');
  }

  /** V8 has one setting for all its clients, and Node holds each pause until a client on another thread ends it. */
  private yieldsToDebugger(): boolean {
    if (inspectorUrl() === undefined && !this.addon.hasWorkerSession()) return false;
    this.disconnect();
    this.warnOnce('caught exceptions are not seen while the inspector is open to a debugger');
    return true;
  }

  private connect(): void {
    if (this.yieldsToDebugger() || this.session) return;
    try {
      const session = openSession();
      this.session = session;
      session.on<Debugger.ScriptParsedEventDataType>('Debugger.scriptParsed', ({ scriptId, url }) => {
        if (url) this.files.set(scriptId, url);
      });
      session.on<Debugger.PausedEventDataType>('Debugger.paused', (pause) => this.onPause(pause));
      session.on('Debugger.resumed', () => this.addon.whenPauseIsHeld(undefined));
      session.post('Debugger.enable', { maxScriptsCacheSize: 0 });
      session.post('Debugger.setBreakpointsActive', { active: false });
      this.pauseOn('all');
    } catch (error) {
      this.warnOnce(`caught exceptions are not seen: ${messageOf(error)}`);
    }
  }

  private disconnect(): void {
    this.pauseOn('none');
    const { session } = this;
    this.session = undefined;
    this.files.clear();
    // This may be one of the session's own notifications, which it must outlive.
    if (session) queueMicrotask(() => session.close());
  }

  private pauseOn(state: 'all' | 'none'): void {
    try {
      this.session?.post('Debugger.setPauseOnExceptions', { state });
    } catch (error) {
      this.warnOnce(`caught exceptions may be missed: ${messageOf(error)}`);
    }
  }

  private warnOnce(text: string): void {
    if (this.warnings.has(text)) return;
    this.warnings.add(text);
    this.addon.warn(text);
    this.addon.notice(text);
  }

  private onPause({ reason, data, callFrames }: Debugger.PausedEventDataType): void {
    const { session } = this;
    if ((reason !== 'exception' && reason !== 'promiseRejection') || !session) return;
    const yields = this.yieldsToDebugger();
    // Node goes on by itself, unless a client has just connected. A user's debugger may want this pause.
    if (inspectorUrl() === undefined) this.addon.whenPauseIsHeld(() => session.post('Debugger.resume'));
    if (yields || this.addon.isOwnThrow()) return;

    const value = data as Runtime.RemoteObject & { uncaught?: boolean };
    const [type, message] = describe(value);
    const frames = (): ThrowFrame[] =>
      callFrames.map(({ functionName, location }) => ({
        name: functionName || '(anonymous)',
        file: this.files.get(location.scriptId) ?? '',
        line: location.lineNumber + 1,
        column: (location.columnNumber ?? 0) + 1,
      }));
    this.tell((listener) => listener.thrown({ type, message, isUncaught: value.uncaught === true, frames }));
    if (--this.allowance > 0) return;
    this.pauseOn('none');
    this.tell((listener) => listener.limited?.());
  }

  private tell(call: (listener: ThrowListener) => void): void {
    for (const listener of this.listeners) {
      try {
        call(listener);
      } catch (error) {
        this.warnOnce(`a listener for exceptions failed: ${messageOf(error)}`);
      }
    }
  }
}

/** Bundles share no state, but a thread must have one hook and one limit, so its addon object carries them. */
const HOOK = Symbol.for('monoprof.throwHook');

/** Returns the function that stops it. */
export function watchThrows(addon: Addon & { [HOOK]?: ThrowHook }, listener: ThrowListener): () => void {
  const hook = addon[HOOK] ?? new ThrowHook(addon);
  addon[HOOK] = hook;
  hook.add(listener);
  return () => hook.remove(listener);
}
