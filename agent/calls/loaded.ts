/** What both kinds of load hook do with the result of the hooks before them. */
import { pathOf } from './disguise';
import type { Instrumenter } from './instrument';

export interface Loaded {
  format?: string | null;
  source?: string | ArrayBuffer | NodeJS.TypedArray | null;
}

export function instrumentLoaded(instrumenter: Instrumenter, url: string, loaded: Loaded, formats: string[]): Loaded {
  const { format, source } = loaded;
  if (!source || !format || !formats.includes(format) || !url.startsWith('file:///')) return loaded;
  const path = pathOf(url);
  if (!instrumenter.wants(path)) return loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  const result = instrumenter.instrument(path, { text, format, url });
  return result ? { ...loaded, format: result.format, source: result.text } : loaded;
}
