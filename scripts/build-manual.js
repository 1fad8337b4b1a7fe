// Makes docs/reference.md and the man page from the declarations of the options and the tools.
const { writeIfChanged, root } = require('./files');

function buildManual() {
  const { manPage, referencePage } = require(`${root}/dist/cli-manual-pages.js`);
  writeIfChanged('docs/reference.md', referencePage());
  writeIfChanged('dist/monoprof.1', manPage());
}

module.exports = { buildManual };
