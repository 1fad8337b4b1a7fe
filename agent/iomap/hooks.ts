/** Shows each path that the program gives to `fs` or `require` to a function that may replace it. */
import fs from 'node:fs';
import Module from 'node:module';
import { fileURLToPath } from 'node:url';
import { findRealPath, type Mapping, type Search } from './real-path';

type AnyFunction = (...args: unknown[]) => unknown;

/** `find` looks for the real path. The program's stack begins below `hook`. Gives the path to use instead, if any. */
export type Judge = (
  call: string,
  path: string,
  find: () => Mapping | undefined,
  hook: AnyFunction,
) => string | undefined;

/** For each argument that is a path, how many of its last names the call may create. */
const PATH_ARGUMENTS: Record<string, (args: unknown[]) => (number | undefined)[]> = {
  copyFile: () => [0, 1],
  cp: () => [0, Infinity],
  link: () => [0, 1],
  rename: () => [0, 1],
  symlink: () => [undefined, 1],
  mkdir: ([, options]) => [(options as fs.MakeDirectoryOptions | undefined)?.recursive ? Infinity : 1],
  open: ([, flags]) => [
    (typeof flags === 'number' ? flags & fs.constants.O_CREAT : typeof flags === 'string' && /[wa]/.test(flags))
      ? 1
      : 0,
  ],
};
for (const name of 'appendFile createWriteStream mkdtemp writeFile'.split(' ')) PATH_ARGUMENTS[name] = () => [1];
for (const name of `access chmod chown createReadStream exists lchown lstat lutimes openAsBlob opendir readFile readdir
  readlink realpath rm rmdir stat statfs truncate unlink unwatchFile utimes watch watchFile`.split(/\s+/)) {
  PATH_ARGUMENTS[name] = () => [0];
}

/** Undefined for a descriptor, and for what Node itself will refuse. */
function textOf(path: unknown): string | undefined {
  if (typeof path === 'string') return path;
  if (Buffer.isBuffer(path)) return path.equals(Buffer.from(path.toString())) ? path.toString() : undefined;
  try {
    return path instanceof URL ? fileURLToPath(path) : undefined;
  } catch {
    return undefined;
  }
}

function hookFunction(owner: object, name: string, call: string, kind: string, judge: Judge): void {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== 'function') return;
  // A proxy keeps the function's name and properties, such as its promisified form.
  function apply(target: AnyFunction, self: unknown, args: unknown[]): unknown {
    for (const [index, creates] of PATH_ARGUMENTS[kind](args).entries()) {
      const path = creates === undefined ? undefined : textOf(args[index]);
      if (path)
        args[index] = judge(call, path, () => findRealPath(path, { creates }), apply as AnyFunction) ?? args[index];
    }
    return Reflect.apply(target, self, args);
  }
  Reflect.set(owner, name, new Proxy(original as AnyFunction, { apply }));
}

export function hookFs(judge: Judge): void {
  for (const name of ['realpath', 'realpathSync'] as const) {
    hookFunction(fs[name], 'native', `fs.${name}.native`, 'realpath', judge);
  }
  for (const name of Object.keys(PATH_ARGUMENTS)) {
    hookFunction(fs, name, `fs.${name}`, name, judge);
    hookFunction(fs, `${name}Sync`, `fs.${name}Sync`, name, judge);
    hookFunction(fs.promises, name, `fs.promises.${name}`, name, judge);
  }
  Module.syncBuiltinESMExports();
}

interface Loader {
  _resolveFilename(request: string, parent?: Module, ...rest: unknown[]): string;
  _extensions: object;
}

export function hookRequire(judge: Judge): void {
  const loader = Module as unknown as Loader;
  const original = loader._resolveFilename;

  function findModule(request: string, parent: Module | undefined, rest: unknown[]): Mapping | undefined {
    const isPackage = !/^(\.\.?([\\/]|$)|[\\/]|[a-z]:)/i.test(request);
    for (const folder of (isPackage ? parent?.paths : undefined) ?? [parent?.path ?? '.']) {
      const search: Search = { folder, extensions: Object.keys(loader._extensions) };
      // A package's `exports` may give a subpath that is no file.
      const mapping =
        findRealPath(request, search) ??
        (isPackage ? findRealPath(request, { ...search, creates: Infinity }) : undefined);
      try {
        if (mapping && original.call(loader, mapping.real, parent, ...rest)) return mapping;
      } catch {
        // Then the path has some other fault too.
      }
    }
    return undefined;
  }

  loader._resolveFilename = function _resolveFilename(request, parent, ...rest) {
    try {
      return original.call(this, request, parent, ...rest);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error;
      const real = judge('require', request, () => findModule(request, parent, rest), _resolveFilename as AnyFunction);
      if (real === undefined) throw error;
      return original.call(this, real, parent, ...rest);
    }
  };
}
