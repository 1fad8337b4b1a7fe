/** Syntax trees in ESTree's form. */
import { type Options, type Program, parse } from 'acorn';

const LENIENT: Options = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowHashBang: true,
  checkPrivateFields: false,
};

/** acorn is small and quick. Babel's parser is loaded only for TypeScript, JSX and the newest syntax. */
export function parseScript(code: string, path: string): Program {
  try {
    return parse(code, { ...LENIENT, sourceType: /\.m[jt]s$/.test(path) ? 'module' : 'script' });
  } catch {
    return (require('./parse-dialects') as typeof import('./parse-dialects')).parseDialect(code, path);
  }
}
