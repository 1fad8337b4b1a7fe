// Emits the declarations of every entry in package.json's `exports` that has `types`. The entry
// dist/types/a/b.d.ts is made from a/b.ts, together with the declarations that it imports.
const fs = require('node:fs');
const path = require('node:path');
const manifest = require('../package.json');
const { root, isStale, writeIfChanged } = require('./files');

const FOLDER = 'dist/types';

/** The sources of the typed entries, as paths from the project's root. */
const LIBRARY_ENTRIES = Object.values(manifest.exports)
  .flatMap(({ types }) => types ?? [])
  .map((types) => path.relative(FOLDER, types).replace(/\.d\.ts$/, '.ts'));

function declarationOf(program, source) {
  if (source.isDeclarationFile) return source.text;
  let declaration;
  const keep = (_file, text) => {
    declaration = text;
  };
  const { diagnostics } = program.emit(source, keep, undefined, true);
  if (declaration !== undefined) return declaration;
  throw new Error(`cannot declare ${source.fileName}: ${JSON.stringify(diagnostics[0]?.messageText)}`);
}

/** Gives the sources that the declarations depend on. */
function emitTypes(entry) {
  const ts = require('typescript');
  const { compilerOptions } = require('../tsconfig.json');
  // Checking is left to `npm run typecheck`, and would take most of the time.
  const settings = { ...compilerOptions, declaration: true, emitDeclarationOnly: true, noCheck: true };
  const { options } = ts.convertCompilerOptionsFromJson(settings, root, path.join(root, 'tsconfig.json'));
  const program = ts.createProgram([path.join(root, entry)], options);
  const reached = new Set([path.join(root, entry)]);
  for (const file of reached) {
    const text = declarationOf(program, program.getSourceFile(file));
    writeIfChanged(path.join(FOLDER, path.relative(root, file).replace(/(\.d)?\.ts$/, '.d.ts')), text);
    // TypeScript's own preProcessFile misses `export * as`.
    for (const [, fileName] of text.matchAll(/(?:from |import\(?\s*)['"](\.[^'"]*)['"]/g)) {
      reached.add(ts.resolveModuleName(fileName, file, options, ts.sys).resolvedModule.resolvedFileName);
    }
  }
  const sources = program.getSourceFiles().map(({ fileName }) => path.relative(root, fileName));
  return sources.filter((file) => !file.includes('node_modules'));
}

function buildTypes() {
  for (const entry of LIBRARY_ENTRIES) {
    const stamp = path.join(root, 'build', 'types', `${entry.replaceAll(path.sep, '-')}.json`);
    const isBuilt = fs.existsSync(stamp) && fs.existsSync(path.join(root, FOLDER, entry.replace(/\.ts$/, '.d.ts')));
    if (isBuilt && !isStale(stamp, [__filename, ...JSON.parse(fs.readFileSync(stamp, 'utf8'))])) continue;
    const sources = emitTypes(entry);
    fs.mkdirSync(path.dirname(stamp), { recursive: true });
    fs.writeFileSync(stamp, JSON.stringify(sources));
  }
}

module.exports = { LIBRARY_ENTRIES, buildTypes };
