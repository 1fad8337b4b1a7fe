/** Mono's coverage.xml. An assembly is a package, and the code outside any class is in one named after its file. */
import { createHash } from 'node:crypto';
import path from 'node:path';
import { printable } from '../text/terminal';
import { byStart, type CoveredFile, type CoveredFunction, keyOf, type Package, type Position } from './model';

interface Method {
  file: CoveredFile;
  className: string;
  name: string;
  statements: { start: Position; count: number }[];
}

function attributes(values: Record<string, string | number>): string {
  const quote = (value: string | number): string | number =>
    typeof value === 'number'
      ? value
      : printable(value.replace(/[\ufffe\uffff]/g, '\ufffd')).replace(/[&<>"]/g, (it) => ENTITIES[it]);
  return Object.entries(values)
    .map(([name, value]) => `${name}="${quote(value)}"`)
    .join(' ');
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function groupBy<Item, Key>(items: Iterable<Item>, keyFor: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyFor(item));
    if (group) group.push(item);
    else groups.set(keyFor(item), [item]);
  }
  return groups;
}

function methodsOf(file: CoveredFile): Method[] {
  const fileClass = path.relative(file.package.root, file.path);
  const owned = groupBy([...file.statements.values()].sort(byStart), ({ owner }) => owner);
  const outside = [...groupBy(owned.get(undefined) ?? [], ({ className }) => className)].map(
    ([className, statements]): Method => ({
      file,
      className: className ?? fileClass,
      name: className === undefined ? '(top level)' : '(fields)',
      statements,
    }),
  );
  const startOf = (it: CoveredFunction): Position => it.declaration.start;
  const functions = [...file.functions.values()].sort((a, b) => keyOf(startOf(a)) - keyOf(startOf(b)));
  return outside.concat(
    functions.map((it) => ({
      file,
      className: it.className ?? fileClass,
      name: it.name ?? '(anonymous)',
      statements: owned.get(it) ?? [{ start: startOf(it), count: it.count }],
    })),
  );
}

function tally(methods: Method[]): Record<string, number> {
  const full = methods.filter(({ statements }) => statements.every(({ count }) => count > 0)).length;
  const reached = methods.filter(({ statements }) => statements.some(({ count }) => count > 0)).length;
  return { 'method-count': methods.length, full, partial: reached - full };
}

function guidOf({ name, version }: Package): string {
  const hex = createHash('sha256').update(`${name}@${version}`).digest('hex').toUpperCase();
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5');
}

export function monoXml(files: CoveredFile[]): string {
  const byPackage = [...groupBy(files.flatMap(methodsOf), ({ file }) => file.package.root).values()];
  const lines = ['<?xml version="1.0"?>', '<coverage version="0.3">'];
  for (const methods of byPackage) {
    const owner = methods[0].file.package;
    const identity = { name: owner.name, guid: guidOf(owner), filename: owner.root };
    lines.push(`\t<assembly ${attributes({ ...identity, ...tally(methods) })}/>`);
  }
  for (const methods of byPackage) {
    for (const [name, members] of groupBy(methods, ({ className }) => className)) {
      lines.push(`\t<class ${attributes({ name, ...tally(members) })}/>`);
    }
  }
  for (const methods of byPackage) {
    for (const [index, { file, className, name, statements }] of methods.entries()) {
      const identity = { assembly: file.package.name, class: className, name, filename: file.path, token: index + 1 };
      const rows = statements.map(
        ({ start, count }, offset) =>
          `\t\t<statement offset="${offset}" counter="${count}" line="${start.line}" column="${start.column + 1}"/>\n`,
      );
      lines.push(`\t<method ${attributes(identity)}>\n${rows.join('')}\t</method>`);
    }
  }
  return `${lines.join('\n')}\n</coverage>\n`;
}
