// The licences of the npm packages whose code the bundles in dist/ contain.
const fs = require('node:fs');
const path = require('node:path');
const { root, writeIfChanged } = require('./files');

function noticeOf(folder) {
  const read = (name) => fs.readFileSync(path.join(root, folder, name), 'utf8');
  const { name, version, license, author } = JSON.parse(read('package.json'));
  const files = fs.readdirSync(path.join(root, folder)).filter((file) => /^(licen[cs]e|copying|notice)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} states no licence, so it cannot be bundled`);
  const texts = files.length > 0 ? files.sort().map(read) : [author ? `By ${author.name ?? author}` : ''];
  return [`${name} ${version}${license ? ` (${license})` : ''}`, ...texts.map((text) => text.trim())].join('\n\n');
}

/** `inputs` are the paths of the bundled files. */
function noticesOf(inputs) {
  const folders = inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []);
  return [...new Set([...new Set(folders)].map(noticeOf).sort())];
}

function writeNotices(inputs) {
  const parts = ['The bundles in this folder contain code of these packages.', ...noticesOf(inputs)];
  writeIfChanged('dist/THIRD-PARTY-NOTICES.txt', `${parts.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}

module.exports = { noticesOf, writeNotices };
