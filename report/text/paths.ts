import type { Place } from '../view';

const PACKAGES = '/node_modules/';
const LIBRARY = /\.(so(\.\d+)*|node)$|\/bin\/node(js)?$/;

/** The part of a path that tells the reader something: from its package, or from `cwd`; a library's name alone. */
export function shortPath(file: string, cwd = ''): string {
  if (LIBRARY.test(file)) return file.slice(file.lastIndexOf('/') + 1);
  const packageAt = file.lastIndexOf(PACKAGES);
  if (packageAt >= 0) return file.slice(packageAt + PACKAGES.length);
  return cwd !== '' && file.startsWith(`${cwd}/`) ? file.slice(cwd.length + 1) : file;
}

export function formatPlace({ file, line }: Place, cwd = ''): string {
  return line > 0 ? `${shortPath(file, cwd)}:${line}` : shortPath(file, cwd);
}
