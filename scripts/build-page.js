// Bundles the script and the style of an exported HTML page into dist/html-page.json.
const esbuild = require('esbuild');
const { root, writeIfChanged } = require('./files');
const { noticesOf } = require('./notices');

/** Gives the paths of the bundled files. */
async function buildPage() {
  const { outputFiles, metafile } = await esbuild.build({
    absWorkingDir: root,
    entryPoints: ['report/html/page/main.ts', 'report/html/page/style.css'],
    outdir: 'dist',
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    target: 'es2022',
  });
  const textOf = (ending) => outputFiles.flatMap(({ path, text }) => (path.endsWith(ending) ? [text] : [])).join('');
  const inputs = Object.keys(metafile.inputs);
  // A page is passed on alone, so it carries the licences of the code in it.
  const licences = `/*\n${noticesOf(inputs).join('\n\n').replaceAll('*/', '* /').replaceAll('\r', '')}\n*/\n`;
  writeIfChanged('dist/html-page.json', JSON.stringify({ script: textOf('.js') + licences, style: textOf('.css') }));
  return inputs;
}

module.exports = { buildPage };
