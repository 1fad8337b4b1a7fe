/** Node strips types after every hook has run, so a file that it would strip is stripped here first. */
import Module from 'node:module';
import type { Source } from './source';

type Strip = (code: string, options: { mode: string; sourceMap?: boolean; sourceUrl?: string }) => string;

function isTypeScript(format: string | undefined): format is string {
  return format?.endsWith('typescript') === true;
}

export function withoutTypes(path: string, source: Source): Source {
  if (!isTypeScript(source.format)) return source;
  const { stripTypeScriptTypes } = Module as { stripTypeScriptTypes?: Strip };
  if (!stripTypeScriptTypes) throw new Error('this version of Node.js lacks module.stripTypeScriptTypes');
  if (path.includes('/node_modules/')) throw new Error('Node.js strips no types under node_modules');
  const mode = Reflect.get(process.features, 'typescript') === 'transform' ? 'transform' : 'strip';
  const { emitWarning } = process;
  // The function warns that it is experimental, which the program has not asked to hear.
  process.emitWarning = () => {};
  try {
    // Stripping again changes nothing, but a second transform would move every line.
    if (mode === 'strip') return { ...source, text: stripTypeScriptTypes(source.text, { mode }) };
    const text = stripTypeScriptTypes(source.text, { mode, sourceMap: true, sourceUrl: source.url ?? path });
    return { text, format: source.format.replace(/-?typescript$/, '') || undefined };
  } finally {
    process.emitWarning = emitWarning;
  }
}
