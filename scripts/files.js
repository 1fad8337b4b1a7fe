// Paths and small file helpers that the build steps share.
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

/** The files under `folder` that match, as paths from the project's root. */
function filesUnder(folder, pattern) {
  if (!fs.existsSync(path.join(root, folder))) return [];
  const names = fs.readdirSync(path.join(root, folder), { recursive: true });
  return names.filter((name) => pattern.test(name)).map((name) => path.join(folder, name));
}

function modifiedMs(file) {
  return fs.statSync(path.resolve(root, file), { throwIfNoEntry: false })?.mtimeMs;
}

/** Whether `target` is missing, or an input is newer or gone. */
function isStale(target, inputs) {
  const built = modifiedMs(target);
  return built === undefined || inputs.some((input) => (modifiedMs(input) ?? Infinity) > built);
}

/** Leaves an unchanged file alone, so that nothing that depends on it is rebuilt. */
function writeIfChanged(file, text) {
  const target = path.resolve(root, file);
  if (fs.existsSync(target) && fs.readFileSync(target, 'utf8') === text) return;
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, text);
}

module.exports = { root, filesUnder, isStale, writeIfChanged };
