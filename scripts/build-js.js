// Bundles the TypeScript into dist/. An `import` is bundled into its importer. A `require('./x')` of our own
// source is a lazy boundary: x becomes a bundle of its own, which is read only when that line runs. Bundles
// share no module state, so what a lazy part needs is passed to it.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const manifest = require('../package.json');
const { buildPage } = require('./build-page');
const { LIBRARY_ENTRIES } = require('./build-types');
const { root, writeIfChanged } = require('./files');
const { writeNotices } = require('./notices');

const ENTRIES = [
  'cli/main.ts',
  'cli/convert-coverage.ts',
  'cli/manual/pages.ts',

  ...LIBRARY_ENTRIES,
];
/** inspector-api requires the AWS SDK only to upload to S3, which we never ask of it. */
const LEFT_OUT = ['@aws-sdk/*'];

/** agent/register.ts is dist/agent-register.js. */
function bundleName(source) {
  return source.replace(/\.ts$/, '.js').replaceAll(path.sep, '-');
}

function lazyBoundaries(entries) {
  return {
    name: 'lazy-boundaries',
    setup(build) {
      build.onResolve({ filter: /^\./ }, (request) => {
        if (request.kind !== 'require-call' && request.kind !== 'require-resolve') return undefined;
        const source = path.join(request.resolveDir, `${request.path}.ts`);
        if (!request.importer.endsWith('.ts') || !fs.existsSync(source)) return undefined;
        entries.add(path.relative(root, source));
        return { path: `./${bundleName(path.relative(root, source))}`, external: true };
      });
    },
  };
}

async function buildJs() {
  const entries = new Set(ENTRIES.filter((entry) => fs.existsSync(path.join(root, entry))));
  const inputs = await buildPage();
  for (const entry of entries) {
    const { outputFiles, metafile } = await esbuild.build({
      absWorkingDir: root,
      entryPoints: [entry],
      bundle: true,
      write: false,
      platform: 'node',
      target: 'node20',
      metafile: true,
      external: [...Object.keys(manifest.dependencies), ...LEFT_OUT],
      plugins: [lazyBoundaries(entries)],
    });
    writeIfChanged(path.join('dist', bundleName(entry)), outputFiles[0].text);
    inputs.push(...Object.keys(metafile.inputs));
  }
  writeNotices(inputs);
  const built = new Set([...entries].map(bundleName));
  for (const name of fs.readdirSync(path.join(root, 'dist'))) {
    if (name.endsWith('.js') && !built.has(name)) fs.rmSync(path.join(root, 'dist', name));
  }
  fs.chmodSync(path.join(root, manifest.bin.monoprof), 0o755);
}

module.exports = { buildJs };
