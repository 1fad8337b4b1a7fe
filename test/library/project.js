const fs = require('node:fs');
const { root, sandbox } = require('../support/run');

/** A sandbox in which `monoprof` is installed. */
function project(t, node) {
  const box = sandbox(t, node);
  fs.mkdirSync(box.path('node_modules'));
  fs.symlinkSync(root, box.path('node_modules/monoprof'));
  return box;
}

module.exports = { project };
