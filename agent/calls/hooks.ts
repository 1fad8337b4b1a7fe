/** Puts the instrumenter last in each of Node's loaders, after whatever compiles TypeScript or JSX. */
import fs from 'node:fs';
import Module from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CallFunctions } from '../../native/calls';
import { pathOf } from './disguise';
import type { Instrumenter } from './instrument';
import { instrumentLoaded, type Loaded } from './loaded';
import type { LoaderData } from './loader-thread';
import { manifestOf } from './packages';

type Load = (url: string, context: object, next: (url: string, context: object) => Loaded) => Loaded;
type RegisterHooks = (hooks: { load: Load }) => { deregister(): void };
interface Compiler {
  _compile(text: string, filename: string, format?: string): unknown;
}

const loader = Module as typeof Module & { registerHooks?: RegisterHooks };

/** Every CommonJS transform ends in `_compile`, and so does `require` of an ES module. */
function hookCommonJs(instrumenter: Instrumenter, { wrapUnseen }: CallFunctions): void {
  const prototype = Module.prototype as unknown as Compiler;
  // Stack traces would otherwise look for its name among a module's methods, where it no longer is.
  Object.defineProperty(prototype._compile, 'name', { value: '_compile' });
  prototype._compile = wrapUnseen(prototype._compile, (text: unknown, filename: unknown, format?: unknown) => {
    if (typeof text !== 'string' || typeof filename !== 'string') return undefined;
    const result = instrumenter.instrument(filename, { text, format: typeof format === 'string' ? format : undefined });
    return result && [result.text, filename, result.format];
  });
}

function hookOnThisThread(instrumenter: Instrumenter, { wrapUnseen }: CallFunctions, register: RegisterHooks): void {
  const load: Load = (url, context, next) => {
    return instrumentLoaded(instrumenter, url, next(url, context), ['module', 'module-typescript']);
  };
  let ours = register({ load });
  loader.registerHooks = wrapUnseen(register, undefined, (theirs: unknown) => {
    ours.deregister();
    ours = register({ load });
    return theirs;
  });
}

function hookOnLoaderThread(data: LoaderData, { wrapUnseen }: CallFunctions): void {
  const { register } = Module;
  const registerOurs = (): void => register(pathToFileURL(require.resolve('./loader-thread')), { data });
  registerOurs();
  loader.register = wrapUnseen(register, undefined, registerOurs);
}

/**
 * Without `registerHooks`, no hook sees what a required ES module imports. Node reads those files with the
 * `fs.readFileSync` that it finds when it first needs one, so it is made to find ours.
 */
function hookRequiredImports(instrumenter: Instrumenter, { wrapUnseen }: CallFunctions): void {
  if (!Reflect.get(process.features, 'require_module')) return;
  const { readFileSync } = fs;
  fs.readFileSync = wrapUnseen(readFileSync, undefined, (bytes: unknown, url: unknown) => {
    if (!(url instanceof URL) || !Buffer.isBuffer(bytes)) return bytes;
    const path = pathOf(url.href);
    if (!/\.m?js$/.test(path) || !instrumenter.wants(path)) return bytes;
    const text = new TextDecoder().decode(bytes);
    const type = path.endsWith('.mjs') ? 'module' : manifestOf(dirname(path))?.type;
    if (type === undefined ? !/^\s*(?:import|export)[\s{*]/m.test(text) : type !== 'module') return bytes;
    const result = instrumenter.instrument(path, { text, format: type as string | undefined });
    return result ? Buffer.from(result.text) : bytes;
  });
  try {
    (new Module(__filename) as unknown as Compiler)._compile('import "node:path"', `${__filename}.mjs`, 'module');
  } finally {
    fs.readFileSync = readFileSync;
  }
}

export function hookLoaders(instrumenter: Instrumenter, native: CallFunctions, data: LoaderData): void {
  if (loader.registerHooks) {
    hookOnThisThread(instrumenter, native, loader.registerHooks);
  } else {
    hookRequiredImports(instrumenter, native);
    hookOnLoaderThread(data, native);
  }
  hookCommonJs(instrumenter, native);
}
