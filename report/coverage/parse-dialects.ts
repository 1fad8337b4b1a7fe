/** The syntax that acorn does not know. */
import { type ParserPlugin, parse } from '@babel/parser';
import type { Program } from 'acorn';

export function parseDialect(code: string, path: string): Program {
  const plugins: ParserPlugin[] = [['estree', { classFeatures: true }], 'decorators', 'decoratorAutoAccessors'];
  plugins.push('sourcePhaseImports', 'deferredImportEvaluation', 'deprecatedImportAssert');
  if (/\.[cm]?tsx?$/.test(path)) plugins.push('typescript');
  if (!/\.[cm]?ts$/.test(path)) plugins.push('jsx');
  const options = { errorRecovery: true, allowReturnOutsideFunction: true, attachComment: false, plugins };
  return parse(code, { sourceType: 'unambiguous', ...options }).program as unknown as Program;
}
