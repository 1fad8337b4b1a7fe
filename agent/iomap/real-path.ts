/** Finds the file that a path would name on Windows. */
import fs from 'node:fs';

/** Taken before they are wrapped. */
const { existsSync, lstatSync, readdirSync } = fs;

export type Fault = 'backslashes' | 'drive letter' | 'letter case';

export interface Mapping {
  real: string;
  faults: Fault[];
}

export interface Search {
  /** What a relative path starts from. By default, the working directory. */
  folder?: string;
  /** The last name may have one of these added. */
  extensions?: string[];
  /** How many of the last names the call may create. */
  creates?: number;
}

/** A link that leads nowhere is there too. */
function isThere(path: string): boolean {
  try {
    return existsSync(path) || lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** The name as the folder spells it. Of several that differ only in case, the exact one or else the first. */
function spellingIn(folder: string, name: string, endings: string[]): string | undefined {
  if (endings.some((ending) => isThere(folder + name + ending))) return name;
  let entries: string[];
  try {
    entries = readdirSync(folder || '.').sort();
  } catch {
    return undefined;
  }
  for (const ending of endings) {
    const wanted = (name + ending).toLowerCase();
    const entry = entries.find((candidate) => candidate.toLowerCase() === wanted);
    if (entry) return entry;
  }
  return undefined;
}

/** Undefined if the path is right as it is, or if Windows would not find it either. */
export function findRealPath(
  path: string,
  { folder = '', extensions = [], creates = 0 }: Search = {},
): Mapping | undefined {
  if (!folder && isThere(path)) return undefined;
  const faults: Fault[] = [];
  if (path.includes('\\')) faults.push('backslashes');
  if (/^[a-z]:/i.test(path)) faults.push('drive letter');
  const names = path.replace(/^[a-z]:/i, '').split(/[\\/]/);
  const start = folder && names[0] !== '' ? `${folder}/` : '';

  let walked = '';
  for (const [index, name] of names.entries()) {
    const left = names.length - index;
    const found = name && spellingIn(start + walked, name, left === 1 ? ['', ...extensions] : ['']);
    if (found === undefined && left > creates) return undefined;
    if (found && found !== name && !faults.includes('letter case')) faults.push('letter case');
    walked += (found ?? name) + (left === 1 ? '' : '/');
  }
  return faults.length > 0 && walked !== '' ? { real: walked, faults } : undefined;
}
