/** Shows the program its own source and its own places, wherever V8 would show the instrumented ones. */
import { fileURLToPath } from 'node:url';
import type { CallFunctions } from '../../native/calls';
import { BUNDLES_FOLDER } from '../../native/paths';
import { originalText } from './marks';

type Site = NodeJS.CallSite;

/** A module's path, from what V8 or a loader calls it. */
export function pathOf(name: string): string {
  return name.startsWith('file:///') ? fileURLToPath(name) : name;
}

function shadow(site: Site, method: keyof Site | 'toString', value: unknown): void {
  Object.defineProperty(site, method, { value: () => value, configurable: true, writable: true });
}

/** The site stays V8's own object, since its other methods work on nothing else. */
function restore(site: Site, { originalColumn }: CallFunctions): void {
  const origin = site.isEval() ? site.getEvalOrigin() : undefined;
  if (origin) {
    const restored = origin.replace(/\(((?:file:)?\/.*):(\d+):(\d+)\)/, (_, name, line, column) => {
      return `(${name}:${line}:${originalColumn(pathOf(name), Number(line), Number(column))})`;
    });
    shadow(site, 'toString', String(site).split(origin).join(restored));
    shadow(site, 'getEvalOrigin', restored);
    return;
  }
  const [name, line, column] = [site.getFileName(), site.getLineNumber(), site.getColumnNumber()];
  if (!name || !line || !column || name.startsWith('node:')) return;
  const file = pathOf(name);
  const enclosing = originalColumn(file, site.getEnclosingLineNumber() ?? 0, site.getEnclosingColumnNumber() ?? 0);
  if (enclosing !== site.getEnclosingColumnNumber()) shadow(site, 'getEnclosingColumnNumber', enclosing);
  const original = originalColumn(file, line, column);
  if (original === column) return;
  shadow(site, 'toString', String(site).replace(/:\d+(\)?)$/, `:${original}$1`));
  shadow(site, 'getColumnNumber', original);
}

export function disguiseInstrumentation(native: CallFunctions): void {
  native.adjustCallSites((sites) => {
    const own = sites.filter((site) => !site.getFileName()?.startsWith(BUNDLES_FOLDER));
    for (const site of own) restore(site, native);
    return own;
  });
  Reflect.set(Function.prototype, 'toString', native.wrapUnseen(Function.prototype.toString, undefined, originalText));
}
