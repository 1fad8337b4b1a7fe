/** The meaning of a filter's lines. */

/** `+[package]prefix` or `-[package]prefix`. */
export interface Rule {
  includes: boolean;
  package: string;
  prefix: string;
  /** The line and its place, for messages. */
  label: string;
}

/** As a rule's package, this is every package of the program itself, whatever its name. */
export const OWN_PACKAGES = '.';

export interface PackageName {
  name: string;
  isDependency: boolean;
}

const MODULES = '/node_modules/';

/** In a pattern, `*` stands for any text. */
export function startsLike(text: string, pattern: string): boolean {
  const [head, ...parts] = pattern.split('*');
  let at = text.startsWith(head) ? head.length : -1;
  for (const part of parts) {
    const found = at < 0 ? -1 : text.indexOf(part, at);
    at = found < 0 ? -1 : found + part.length;
  }
  return at >= 0;
}

export function namesPackage(rule: Rule, { name, isDependency }: PackageName): boolean {
  return rule.package === OWN_PACKAGES ? !isDependency : startsLike(`${name}\n`, `${rule.package}\n`);
}

/** The installed package that holds the file. One in which the run itself takes place is the program. */
export function dependencyOf(path: string, cwd: string): (PackageName & { root: string }) | undefined {
  const at = path.lastIndexOf(MODULES);
  if (at < 0) return undefined;
  const [first, second] = path.slice(at + MODULES.length).split('/');
  const name = first.startsWith('@') ? `${first}/${second}` : first;
  const root = path.slice(0, at + MODULES.length) + name;
  return `${cwd}/`.startsWith(`${root}/`) ? undefined : { name, isDependency: true, root };
}

/** Package managers that run from outside any node_modules. */
const TOOL_PLACES = ['/corepack/', '/.yarn/', '/.pnp.', '/yarn/lib/cli.js', '/yarn/bin/yarn.js', '/yarn-v1.'];

/** Whether a script's counts can matter. Its path alone does not say more, as a source map may lead elsewhere. */
export function mayBeCovered(path: string, rules: Rule[], cwd: string): boolean {
  const dependency = dependencyOf(path, cwd);
  if (dependency) return rules.some((rule) => rule.includes && namesPackage(rule, dependency));
  return !TOOL_PLACES.some((place) => path.includes(place) && !`${cwd}/`.includes(place));
}
