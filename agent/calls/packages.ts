/** Which npm package a file belongs to. */
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { SourceFile } from '../../proto/callspec';

interface Manifest {
  folder: string;
  name?: unknown;
  type?: unknown;
}

const manifests = new Map<string, Manifest | undefined>();

/** The nearest package.json at or above the folder. */
export function manifestOf(folder: string): Manifest | undefined {
  if (!manifests.has(folder)) {
    try {
      const { name, type } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
      manifests.set(folder, { folder, name, type });
    } catch {
      manifests.set(folder, dirname(folder) === folder ? undefined : manifestOf(dirname(folder)));
    }
  }
  return manifests.get(folder);
}

function packageAt(folder: string): SourceFile['package'] {
  const installed = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(folder);
  if (installed) return { name: installed[1], folder: installed[0] };
  const manifest = manifestOf(folder);
  if (typeof manifest?.name === 'string') return { name: manifest.name, folder: manifest.folder };
  // A folder of a package may have a package.json that holds only "type".
  return manifest && manifest.folder !== '/' ? packageAt(dirname(manifest.folder)) : undefined;
}

/** The package is looked up only if a callspec asks for it. */
export function sourceFile(path: string): SourceFile {
  return {
    path,
    get package() {
      return packageAt(dirname(path));
    },
  };
}
