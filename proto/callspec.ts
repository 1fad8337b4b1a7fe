/** The callspec language of `--trace` and `callspec=`: which functions and which errors are meant. */
import { UsageError } from './errors';

export type Target =
  | { kind: 'all' | 'program' }
  | { kind: 'package' | 'path' | 'class' | 'error'; pattern: string }
  | { kind: 'method'; classPattern: string; pattern: string };

export type Item = Target & { text: string; excludes: boolean };

export interface Callspec {
  text: string;
  /** The items about functions. The last one that matches decides. */
  items: Item[];
  /** The `E:` items, likewise. */
  errors: Item[];
  startsDisabled: boolean;
  /** It has Mono's `wrapper`, which has no counterpart. */
  hasWrapper: boolean;
}

export interface SourceFile {
  /** Absolute. */
  path: string;
  /** The npm package that it belongs to, and that package's folder. */
  package?: { name: string; folder: string };
}

export interface Callee {
  /** As a stack trace has it, without its class. Empty if it has none. */
  name: string;
  /** The class or object that it is a member of, with dots if that is itself a member. Empty if there is none. */
  owner: string;
  /** It is its owner, or its owner's constructor. */
  constructs: boolean;
}

const FORMS = 'all, program, PACKAGE, N:PATH, T:Class, M:Class:method, M::function, E:ErrorType, disabled';
const KINDS: Record<string, 'path' | 'class' | 'error'> = { N: 'path', T: 'class', E: 'error' };
const CONSTRUCTOR_NAMES = ['constructor', '.ctor'];

function parseTarget(word: string): Target {
  if (word === '') throw new UsageError('it is empty');
  if (word === 'all' || word === 'program') return { kind: word };
  const colon = word.indexOf(':');
  if (colon < 0) {
    if (/^(@[\w*][\w*.~-]*\/)?[\w*][\w*.~-]*$/.test(word)) return { kind: 'package', pattern: word };
    throw new UsageError(`it is not the name of a package${word.includes('/') ? `; for a path write N:${word}` : ''}`);
  }
  const [prefix, rest] = [word.slice(0, colon), word.slice(colon + 1)];
  if (prefix === 'M') {
    const parts = rest.split(/::?/);
    if (parts.length === 2 && parts[1] !== '') return { kind: 'method', classPattern: parts[0], pattern: parts[1] };
    throw new UsageError('a method is written M:Class:method, and a function M::function');
  }
  if (!Object.hasOwn(KINDS, prefix)) throw new UsageError(`"${prefix}:" is not one of N:, T:, M: and E:`);
  if (rest === '') throw new UsageError(`a name must follow "${prefix}:"`);
  if (prefix === 'T' && rest.includes(':')) throw new UsageError(`for a method write M:${rest}`);
  return { kind: KINDS[prefix], pattern: prefix === 'E' && rest === 'all' ? '*' : rest };
}

/** `origin` is the option's name, for messages. */
export function parseCallspec(text: string, origin = 'callspec'): Callspec {
  const spec: Callspec = { text, items: [], errors: [], startsDisabled: false, hasWrapper: false };
  let offset = 0;
  for (const part of text.split(',')) {
    const itemText = part.trim();
    const excludes = itemText.startsWith('-');
    const word = itemText.replace(/^[-+]/, '');
    try {
      if (word === 'disabled') {
        spec.startsDisabled = !excludes;
      } else if (word === 'wrapper') {
        spec.hasWrapper ||= !excludes;
      } else {
        const item: Item = { ...parseTarget(word), text: itemText, excludes };
        (item.kind === 'error' ? spec.errors : spec.items).push(item);
      }
    } catch (error) {
      const where = `at position ${offset + part.indexOf(itemText) + 1} of ${text}`;
      throw new UsageError(`${origin}: bad item "${itemText}" ${where}: ${(error as Error).message} (items: ${FORMS})`);
    }
    offset += part.length + 1;
  }
  if (spec.items.length + spec.errors.length === 0 && !spec.hasWrapper) {
    spec.items.push({ kind: 'all', text: 'all', excludes: false });
  }
  return spec;
}

/** `*` matches any text. Each piece is taken at its first place, so there is no backtracking. */
export function matchesPattern(pattern: string, text: string): boolean {
  if (!pattern.includes('*')) return pattern === text;
  const [first, ...pieces] = pattern.split('*');
  const last = pieces.pop() as string;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of pieces) {
    at = text.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

function joinPath(folder: string, path: string): string {
  const names: string[] = [];
  for (const name of (path.startsWith('/') ? path : `${folder}/${path}`).split('/')) {
    if (name === '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return names.map((name) => `/${name}`).join('');
}

function matchesPath(pattern: string, { path, package: owner }: SourceFile, cwd: string): boolean {
  const isWithin = (wanted: string, file: string): boolean =>
    matchesPattern(wanted, file) ||
    matchesPattern(wanted, file.replace(/\.[cm]?[jt]sx?$/, '')) ||
    matchesPattern(`${wanted}/*`, file);
  if (isWithin(joinPath(cwd, pattern), path)) return true;
  if (!owner || /^\.{0,2}(\/|$)/.test(pattern)) return false;
  return isWithin(joinPath('', pattern), `/${owner.name}${path.slice(owner.folder.length)}`);
}

/** Undefined if that depends on the function. */
function matchesFile(item: Item, file: SourceFile, cwd: string): boolean | undefined {
  switch (item.kind) {
    case 'all':
      return true;
    case 'program':
      return !file.path.includes('/node_modules/');
    case 'package':
      return file.package !== undefined && matchesPattern(item.pattern, file.package.name);
    case 'path':
      return matchesPath(item.pattern, file, cwd);
    default:
      return undefined;
  }
}

/** A dotted name matches whole, or by its last part. */
function matchesType(pattern: string, name: string): boolean {
  return matchesPattern(pattern, name) || matchesPattern(pattern, name.slice(name.lastIndexOf('.') + 1));
}

function matchesCallee(item: Item, { name, owner, constructs }: Callee): boolean {
  if (item.kind === 'class') return owner !== '' && matchesType(item.pattern, owner);
  if (item.kind !== 'method' || (item.classPattern !== '' && !matchesType(item.classPattern, owner))) return false;
  if (constructs && CONSTRUCTOR_NAMES.includes(item.pattern)) return true;
  return matchesPattern(item.pattern, name) || matchesPattern(item.pattern, name.replace(/^[gs]et /, ''));
}

/** The including items among those that match, unless the last of them excludes. */
function verdictOf(matching: Item[]): Item[] {
  return matching.at(-1)?.excludes ? [] : matching.filter(({ excludes }) => !excludes);
}

/** Gives the items that include a function, and none if the callspec leaves it out. */
export type Selector = (callee: Callee) => Item[];

/** Undefined if the path alone shows that no function of the file is included. Relative paths start at `cwd`. */
export function selectorFor({ items }: Callspec, file: SourceFile, cwd: string): Selector | undefined {
  const byFile = items.map((item) => matchesFile(item, file, cwd));
  const lastCertain = byFile.lastIndexOf(true);
  if (!items.some(({ excludes }, i) => i >= lastCertain && !excludes && byFile[i] !== false)) return undefined;
  return (callee) => verdictOf(items.filter((item, i) => byFile[i] ?? matchesCallee(item, callee)));
}

/** The `E:` items that include an error of this type. */
export function itemsForError({ errors }: Callspec, type: string): Item[] {
  return verdictOf(errors.filter((item) => item.kind === 'error' && matchesType(item.pattern, type)));
}
