// Finds imports and includes that go against the layers of docs/architecture.md, or that form a cycle.
const fs = require('node:fs');
const path = require('node:path');
const { root, filesUnder } = require('./files');

const MAY_IMPORT = {
  proto: [],
  native: ['proto'],
  agent: ['native', 'proto'],
  report: ['proto'],
  cli: ['agent', 'native', 'proto', 'report'],
};
const SEES_V8 = /^native\/(v8|binding)\//;

/** A lazy `require` counts for the layers, but not for cycles: it runs when both files are loaded. */
function importsOf(file) {
  const text = fs.readFileSync(path.join(root, file), 'utf8');
  if (!file.endsWith('.ts')) return [...text.matchAll(/^#include "(.+)"/gm)].map(([, target]) => ({ target }));
  return [...text.matchAll(/(from |require\(|import\()'(\.[^']*)'/g)].map(([, how, name]) => {
    const base = path.join(path.dirname(file), name);
    const target = [`${base}.ts`, `${base}/index.ts`].find((one) => fs.existsSync(path.join(root, one))) ?? base;
    return { target, isLazy: how !== 'from ' };
  });
}

function isAllowed(file, target) {
  const [from, to] = [file, target].map((name) => name.split('/')[0]);
  if (SEES_V8.test(target) && !SEES_V8.test(file)) return false;
  return from === to || to === 'package.json' || MAY_IMPORT[from].includes(to);
}

function cyclesIn(imports) {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push(`import cycle: ${[...trail.slice(trail.indexOf(file)), file].join(' > ')}`);
    if (trail.includes(file) || done.has(file)) return;
    for (const { target, isLazy } of imports.get(file) ?? []) if (!isLazy) visit(target, [...trail, file]);
    done.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  return cycles;
}

/** One line for each fault. */
function checkLayers() {
  const files = Object.keys(MAY_IMPORT).flatMap((folder) => filesUnder(folder, /^(?!generated).*\.(ts|cc|h)$/));
  const imports = new Map(files.map((file) => [file, importsOf(file)]));
  const against = [...imports].flatMap(([file, targets]) =>
    targets.filter(({ target }) => !isAllowed(file, target)).map(({ target }) => `${file} may not import ${target}`),
  );
  return [...against, ...cyclesIn(imports)];
}

module.exports = { checkLayers };
