const path = require('node:path');
const { root } = require('../support/run');

/** Runs a command that must succeed, and gives its stdout. */
async function succeeds(t, running) {
  const { code, stdout, stderr } = await running.done;
  t.is(code, 0, stdout + stderr);
  return stdout;
}

/** Packs what has been built into the sandbox. */
async function pack(t, box) {
  const args = ['pack', '--json', '--ignore-scripts', '--pack-destination', box.dir];
  const [{ filename, files }] = JSON.parse(await succeeds(t, box.command('npm', args, { cwd: root })));
  return { tarball: box.path(filename), files: files.map((file) => file.path) };
}

function devTool(name) {
  return path.join(root, 'node_modules', '.bin', name);
}

/** The main job, with the installed command. */
async function profilesNatively(t, box, bin) {
  const { code, stderr } = await box.command(bin, [
    '--profile=log:sample',
    path.join(root, 'test/programs/frameless.js'),
  ]).done;
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  t.regex(await succeeds(t, box.command(bin, ['report'])), /Where the time went/);
}

module.exports = { devTool, pack, profilesNatively, succeeds };
