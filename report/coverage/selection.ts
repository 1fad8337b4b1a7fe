/** Which package a file is in, and whether the filter takes it. */
import fs from 'node:fs';
import path from 'node:path';
import { dependencyOf, namesPackage, OWN_PACKAGES, type Rule, startsLike } from '../../proto/coverage-filter';
import type { Package } from './model';

/** Whether the code of a class, or that outside any, is covered. */
export type ClassFilter = (className: string | undefined) => boolean;

function readManifest(folder: string): { name?: unknown; version?: unknown } {
  try {
    return JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8').trim()) ?? {};
  } catch {
    return {};
  }
}

const mayNameClass = ({ prefix }: Rule): boolean => prefix !== '' && !/[/.]/.test(prefix);
const looksLikeClass = (rule: Rule): boolean => mayNameClass(rule) && /^\p{Lu}/u.test(rule.prefix);

/** Whether the `+` line takes back a part of what the `-` line leaves out. */
function isException(plus: Rule, minus: Rule): boolean {
  const isSamePackage =
    [plus.package, minus.package].includes(OWN_PACKAGES) ||
    namesPackage(minus, { name: plus.package, isDependency: true });
  if (!isSamePackage || plus.prefix === '') return isSamePackage && minus.prefix === '';
  return startsLike(plus.prefix, minus.prefix) || (looksLikeClass(plus) && !looksLikeClass(minus));
}

export class Selection {
  private readonly packages = new Map<string, Package | undefined>();
  private readonly matched = new Set<Rule>();
  /** Some `+` line chooses what to cover, so what no line names is left out. */
  private readonly isNarrowed: boolean;

  constructor(
    private readonly rules: Rule[],
    readonly cwd: string,
  ) {
    const minuses = rules.filter((rule) => !rule.includes);
    this.isNarrowed = rules.some((rule) => rule.includes && !minuses.some((minus) => isException(rule, minus)));
  }

  /** Outside any named package, the run's folder stands in for one, or else the file's own. */
  packageOf(file: string): Package {
    const dependency = dependencyOf(file, this.cwd);
    if (dependency) return { ...dependency, version: this.namedPackageAt(dependency.root)?.version ?? '' };
    const root = file.startsWith(path.join(this.cwd, '/')) ? this.cwd : path.dirname(file);
    const standIn = { name: path.basename(root) || root, isDependency: false, root, version: '' };
    return this.namedPackageAt(path.dirname(file)) ?? standIn;
  }

  /** Undefined if nothing in the file can be covered. */
  filterOf(file: string): ClassFilter | undefined {
    const owner = this.packageOf(file);
    const inPackage = path.relative(owner.root, file).normalize();
    const rules = this.rules.filter((rule) => namesPackage(rule, owner));
    const byPath = rules.filter((rule) => startsLike(inPackage, rule.prefix));
    const byClass = rules.filter(mayNameClass);
    const decide = (matches: Rule[]): boolean => {
      for (const rule of matches) this.matched.add(rule);
      return matches.length > 0 ? matches.some((rule) => rule.includes) : !this.isNarrowed && !owner.isDependency;
    };
    const outside = decide(byPath);
    if (!outside && !byClass.some((rule) => rule.includes)) return undefined;
    if (byClass.length === 0) return () => outside;
    return (name) =>
      name === undefined ? outside : decide([...byPath, ...byClass.filter((rule) => startsLike(name, rule.prefix))]);
  }

  unmatched(): Rule[] {
    return this.rules.filter((rule) => !this.matched.has(rule));
  }

  private namedPackageAt(folder: string): Package | undefined {
    if (this.packages.has(folder)) return this.packages.get(folder);
    const { name, version } = readManifest(folder);
    const parent = path.dirname(folder);
    let found: Package | undefined;
    if (typeof name === 'string') found = { name, isDependency: false, root: folder, version: String(version ?? '') };
    else if (parent !== folder) found = this.namedPackageAt(parent);
    this.packages.set(folder, found);
    return found;
  }
}
