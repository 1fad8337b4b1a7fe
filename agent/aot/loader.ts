/** The two places where AOT meets Node's CommonJS loader. Neither shows in a stack trace. */
import Module from 'node:module';
import type { AotFunctions, Model, Wrapper } from '../../native/aot';
import { BUNDLES_FOLDER } from '../../native/paths';

export type FindPath = (
  request: string,
  paths?: string[] | null,
  isMain?: boolean,
  conditions?: Set<string>,
) => unknown;

interface Loader {
  prototype: { _compile(source: string, path: string, format?: string): unknown };
  wrap: Model;
  wrapper: string[];
  _findPath: FindPath;
  _stat: Model;
  _readPackage: Model;
  _extensions: Record<string, unknown>;
  _pathCache: Record<string, string>;
}

export const loader = Module as unknown as Loader;

/** This bundle is CommonJS, so any of its functions has that loader's origin. */
export const scriptModel: Model = () => {};

export function isNodesOwn(native: AotFunctions, target: Model): boolean {
  return native.scriptNameOf(target)?.startsWith('node:') === true;
}

/** Only from Node 22 does V8's compilation cache hold CommonJS modules, and can it match ES modules. */
const sharesCompilations = Number.parseInt(process.versions.node, 10) >= 22;

export function nodeOptions(): string {
  return `${process.execArgv.join(' ')} ${process.env.NODE_OPTIONS ?? ''}`;
}

/** A function of an ES module, or undefined where those cannot be cached. It starts Node's ES module loader. */
export function moduleModel(): Model | undefined {
  if (!sharesCompilations || !Reflect.get(process.features, 'require_module')) return undefined;
  // Hooks that an option names would be started ahead of their time.
  if (/--(experimental-)?loader\b/.test(nodeOptions())) return undefined;
  const probe = new Module(`${BUNDLES_FOLDER}aot-model.mjs`);
  (probe as unknown as Loader['prototype'])._compile('export function model() {}', probe.id, 'module');
  return probe.exports.model;
}

/**
 * What Node 20 compiles in place of a module, whose wrapper it cannot be made to find. Node goes on to build
 * `require` and to call this as usual, so the stack and the loader's state are as without us.
 */
const STAND_IN =
  'const [run, wrapper] = module.monoprofAot; delete module.monoprofAot;' +
  'return run(arguments.callee, wrapper, this, exports, require, module, __filename, __dirname);';

/**
 * Has `compile` called just before Node compiles a CommonJS module, with the source as all other hooks have left it.
 * Node then runs the wrapper that it gives, if any.
 */
export function beforeCompile(
  native: AotFunctions,
  compile: (path: string, source: string) => Wrapper | undefined,
): void {
  const original = loader.prototype._compile;
  // An earlier hook, or a policy's check, would be shown the stand-in.
  if (!sharesCompilations && (!isNodesOwn(native, original) || nodeOptions().includes('--experimental-policy'))) return;
  const { wrap, wrapper } = loader;
  const [opening, closing] = wrapper;
  if (!isNodesOwn(native, wrap) || !opening.endsWith('__dirname) { ')) return;

  function before(this: object, source: unknown, path: unknown, format?: unknown): unknown[] | undefined {
    if (typeof source !== 'string' || typeof path !== 'string' || path.startsWith(BUNDLES_FOLDER)) return undefined;
    if (format && format !== 'commonjs') return undefined;
    // With a changed wrapper, as by rewire, Node compiles another text.
    if (loader.wrap !== wrap || loader.wrapper[0] !== opening || loader.wrapper[1] !== closing) return undefined;
    // Node reads a source map only from the text that it compiles itself.
    const needsMap = !sharesCompilations && process.sourceMapsEnabled && source.includes('sourceMappingURL=');
    const compiled = needsMap ? undefined : compile(path, source);
    if (!compiled || sharesCompilations) return undefined;
    return Reflect.set(this, 'monoprofAot', [native.runUnseen, compiled]) ? [STAND_IN, path, format] : undefined;
  }
  // V8 names a frame after the property that holds its function, and none will any more.
  if (!original.name) Object.defineProperty(original, 'name', { value: '_compile' });
  loader.prototype._compile = native.wrapUnseen(original, before);
}
