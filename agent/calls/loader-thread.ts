/** The hooks for `module.register`, where Node has no `registerHooks`. They run on the loader's own thread. */
import { loadEngine } from '../engine';
import { type Instrumenter, makeInstrumenter } from './instrument';
import { instrumentLoaded, type Loaded } from './loaded';
import { type CallspecTexts, planOf } from './plan';

export interface LoaderData {
  texts: CallspecTexts;
  cwd: string;
}

interface LoadContext {
  monoprofIsOuter?: boolean;
}

let instrumenter: Instrumenter;

export function initialize({ texts, cwd }: LoaderData): void {
  instrumenter ??= makeInstrumenter(loadEngine(), planOf(texts), cwd);
}

/** It is registered again after each of the program's loaders, and only the outermost one acts. */
export async function load(
  url: string,
  context: LoadContext,
  next: (url: string, context: LoadContext) => Promise<Loaded>,
): Promise<Loaded> {
  if (context.monoprofIsOuter) return next(url, context);
  const loaded = await next(url, { ...context, monoprofIsOuter: true });
  // CommonJS has a source here only if a loader supplied it, and then it bypasses `_compile`.
  return instrumentLoaded(instrumenter, url, loaded, ['module', 'commonjs']);
}
