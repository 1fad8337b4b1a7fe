/** Loaded, with the parser, only on a thread that instruments. */
import type { Context } from '../profiler';
import { disguiseInstrumentation } from './disguise';
import { hookLoaders } from './hooks';
import { makeInstrumenter } from './instrument';
import { type CallspecTexts, planOf } from './plan';
import { installRuntime } from './runtime';

export function startInstrumenting({ addon, run }: Context, texts: CallspecTexts, threadName: string): void {
  const native = addon.callFunctions();
  if (texts.counted !== undefined) native.startCallTree();
  installRuntime(native, threadName);
  disguiseInstrumentation(native);
  hookLoaders(makeInstrumenter(addon, planOf(texts), run.cwd), native, { texts, cwd: run.cwd });
}
