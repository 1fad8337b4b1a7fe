/** Says which file of one run is which file of another, when the program lay in different folders. */
import { entryOf } from '../model/arrays';
import { packageOf as installedPackageOf } from '../sections/metadata';

/** A name that this many files share says nothing about any of them. */
const MAX_SHARING = 8;

/** The names of a file's functions, by its path. */
export type FileContents = Map<string, Set<string>>;

/** Files of different packages are never the same. */
export function packageOf(file: string): string {
  return file.startsWith('node:') ? 'node:' : (installedPackageOf(file) ?? '');
}

/** Whether a function's name tells it from others: "(anonymous)" does not. */
export function isTelling(name: string): boolean {
  return !name.startsWith('(');
}

function groupsOf(files: Iterable<string>, keyOf: (file: string) => string | undefined): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const file of files) {
    const key = keyOf(file);
    if (key !== undefined) entryOf(groups, key, () => []).push(file);
  }
  return groups;
}

/** Gives the later file for each earlier one that has one. */
export function matchFiles(before: FileContents, after: FileContents): Map<string, string> {
  const pairs = new Map<string, string>();
  const [earlier, later] = [new Set(before.keys()), new Set(after.keys())];
  const pair = (from: string, to: string): void => {
    if (!earlier.has(from) || !later.delete(to)) return;
    earlier.delete(from);
    pairs.set(from, to);
  };
  const pairAlone = (keyOf: (file: string) => string | undefined): void => {
    const candidates = groupsOf(later, keyOf);
    for (const [key, files] of groupsOf(earlier, keyOf)) {
      const others = candidates.get(key);
      if (files.length === 1 && others?.length === 1) pair(files[0], others[0]);
    }
  };

  pairAlone((file) => file);
  // The longest ending that two paths share decides, down to the file's name alone.
  for (let names = 12; names > 0; names--) {
    pairAlone((file) => `${packageOf(file)} ${file.split('/').slice(-names).join('/')}`);
  }

  // What is left may have been renamed, as a bundle with a hash in its name is.
  const filesByName = new Map<string, string[]>();
  for (const file of later) {
    for (const name of after.get(file) ?? []) entryOf(filesByName, `${packageOf(file)} ${name}`, () => []).push(file);
  }
  const likenesses = [...earlier].flatMap((from) => {
    const shared = new Map<string, number>();
    for (const name of before.get(from) ?? []) {
      const files = filesByName.get(`${packageOf(from)} ${name}`) ?? [];
      if (!isTelling(name) || files.length > MAX_SHARING) continue;
      for (const to of files) shared.set(to, (shared.get(to) ?? 0) + 1);
    }
    return Array.from(shared, ([to, count]) => ({ from, to, count }));
  });
  for (const { from, to } of likenesses.sort((a, b) => b.count - a.count)) pair(from, to);
  pairAlone((file) => (packageOf(file) === '' && /\.[cm]?[jt]sx?$/.test(file) ? 'the only script' : undefined));
  return pairs;
}
