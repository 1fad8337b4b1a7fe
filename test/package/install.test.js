// The main job, from the tarball as a user installs it.
const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { tsc } = require('./bench/programs');
const { nodes, root, sandbox } = require('./support/run');
const { totalMs } = require('./support/samples');

test('the packed tarball, installed without scripts, profiles the TypeScript compiler on every Node', async (t) => {
  t.timeout(300_000);
  const home = sandbox(t);
  const npm = async (cwd, ...args) => {
    const { code, stdout, stderr } = await home.command('npm', [...args, '--ignore-scripts'], { cwd }).done;
    t.is(code, 0, stderr);
    return stdout;
  };
  const [{ filename, files }] = JSON.parse(await npm(root, 'pack', '--json', '--pack-destination', home.dir));
  t.deepEqual(
    files.filter((file) => /^(test|build|\.cache)\//.test(file.path)),
    [],
  );
  home.write('package.json', '{}');
  await npm(home.dir, 'install', '--prefer-offline', `./${filename}`);

  const bin = path.join(home.dir, 'node_modules', '.bin', 'monoprof');
  const compile = [...tsc(home.dir), '--skipLibCheck'];
  for (const node of nodes) {
    const box = sandbox(t, node);
    fs.symlinkSync(path.join(home.dir, 'node_modules'), box.path('node_modules'));
    const env = { MONO_ENV_OPTIONS: '--profile=log:sample,gc,output=preloaded' };
    const results = await Promise.all([
      box.command(bin, ['--profile=log:sample', ...compile]).done,
      box.node(['--require', 'monoprof/register', ...compile], { env }).done,
    ]);
    for (const result of results) t.like(result, { code: 0, stderr: '' });
    t.regex((await box.command(bin, ['report']).done).stdout, /Where the time went/);
    const report = await box.report('preloaded');
    t.like(report.header, { complete: true, nodeVersion: node.version, notices: [] });
    t.true(totalMs(report, 'createSourceFile') > 0);
    t.true(report.gc.minor.count > 0);
  }
});
