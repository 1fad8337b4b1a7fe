/**
 * Follows Node's CommonJS resolution a second time, to learn which paths an answer rests on. It knows the common
 * cases only: wherever it does not arrive at Node's answer, nothing is recorded.
 */
import { join, resolve } from 'node:path';
import type { AotFunctions } from '../../native/aot';

/** As `pathFacts` takes and gives them. */
export interface Evidence {
  paths: string;
  facts: string;
}

interface Manifest {
  main?: unknown;
  exports?: unknown;
}

const PACKAGE_REQUEST = /^((?:@[^/\\%]+\/)?[^./\\%][^/\\%]*)(\/.*)?$/;

function targetsOf(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(targetsOf) : [];
}

/** Those of every condition. A subpath that only a pattern matches has none. */
function exportedTargets(exports: NonNullable<unknown>, subpath: string): string[] {
  const hasSubpaths = typeof exports === 'object' && Object.keys(exports).some((key) => key.startsWith('.'));
  if (hasSubpaths) return targetsOf(Reflect.get(exports, subpath));
  return subpath === '.' ? targetsOf(exports) : [];
}

class Search implements Evidence {
  paths = '';
  facts = '';

  constructor(
    private readonly native: AotFunctions,
    private readonly extensions: string[],
  ) {}

  look(path: string): string {
    const fact = this.native.pathFacts(`${path}\0`);
    this.paths += `${path}\0`;
    this.facts += fact;
    return fact.slice(0, -1);
  }

  /** Throws if it is not JSON. */
  manifest(folder: string): Manifest {
    const path = join(folder, 'package.json');
    return this.look(path).startsWith('p') ? JSON.parse(this.native.readSource(path) ?? '') : {};
  }

  /** The real path of the first that is a file. */
  firstFile(candidates: string[]): string | undefined {
    for (const candidate of candidates) {
      const fact = this.look(candidate);
      if (fact.startsWith('f')) return fact.slice(1) || candidate;
      if (fact !== '-' && fact !== 'd') throw new Error(`cannot tell where ${candidate} leads`);
    }
    return undefined;
  }

  private withExtensions(base: string): string[] {
    return this.extensions.map((extension) => base + extension);
  }

  fileOrFolder(base: string): string | undefined {
    const file = this.firstFile([base, ...this.withExtensions(base)]);
    if (file || this.look(base) !== 'd') return file;
    const { main } = this.manifest(base);
    if (!main || typeof main !== 'string') return this.firstFile(this.withExtensions(join(base, 'index')));
    const start = resolve(base, main);
    const found = this.firstFile([start, ...this.withExtensions(start), ...this.withExtensions(join(start, 'index'))]);
    if (!found) throw new Error(`the "main" of ${base} is missing, of which Node warns`);
    return found;
  }

  leadsTo(answer: string, request: string, folders: string[]): boolean {
    if (request.startsWith('/')) return this.fileOrFolder(resolve(request)) === answer;
    if (request.startsWith('.')) return this.fileOrFolder(resolve(folders[0], request)) === answer;
    const [, name, subpath = ''] = PACKAGE_REQUEST.exec(request) ?? [];
    if (!name || /(^|\/)\.\.(\/|$)/.test(subpath)) return false;
    for (const folder of folders) {
      if (this.look(folder) !== 'd') continue;
      const { exports } = this.manifest(join(folder, name));
      if (exports !== undefined && exports !== null) {
        const targets = exportedTargets(exports, `.${subpath}`);
        if (targets.some((target) => /[%?#\\]/.test(target))) return false;
        return targets.map((target) => this.firstFile([join(folder, name, target)])).includes(answer);
      }
      const file = this.fileOrFolder(resolve(folder, request));
      if (file) return file === answer;
    }
    return false;
  }
}

export function evidenceFor(
  native: AotFunctions,
  answer: string,
  request: string,
  folders: string[],
  extensions: string[],
): Evidence | undefined {
  // These name folders only, or depend on the working directory.
  if (/(^|\/)\.{0,2}$/.test(request) || request.includes('\0')) return undefined;
  if (!request.startsWith('/') && !folders.every((folder) => folder.startsWith('/'))) return undefined;
  const search = new Search(native, extensions);
  try {
    return search.leadsTo(answer, request, folders) ? search : undefined;
  } catch {
    return undefined;
  }
}
