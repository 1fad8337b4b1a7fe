// The main job, from the tarball as a user installs it.
const fs = require('node:fs');
const test = require('ava');
const { tsc } = require('../bench/programs');
const { exceptMaglev } = require('../support/maglev');
const { nodes, sandbox } = require('../support/run');
const { totalMs } = require('../support/samples');
const { devTool, pack, profilesNatively, succeeds } = require('./support');

const QUIET = ['--prefer-offline', '--no-audit', '--no-fund'];

test('the packed tarball, installed without scripts, profiles the TypeScript compiler on every Node', async (t) => {
  const home = sandbox(t);
  const { tarball } = await pack(t, home);
  home.write('package.json', '{}');
  await succeeds(t, home.command('npm', ['install', '--ignore-scripts', ...QUIET, tarball]));
  t.false(fs.existsSync(home.path('node_modules/@aws-sdk')));
  const megabytes = Number.parseInt(
    await succeeds(t, home.command('du', ['-sm', '--apparent-size', 'node_modules'])),
    10,
  );
  t.true(megabytes < 25, `${megabytes} MB`);

  const bin = home.path('node_modules/.bin/monoprof');
  const compile = [...tsc(home.dir), '--skipLibCheck'];
  for (const [index, node] of nodes.entries()) {
    const box = sandbox(t, node);
    fs.symlinkSync(home.path('node_modules'), box.path('node_modules'));
    const env = { MONO_ENV_OPTIONS: '--profile=log:sample,gc' };
    const running =
      index % 2 === 0
        ? box.command(bin, ['--profile=log:sample,gc', ...compile])
        : box.node(['--require', 'monoprof/register', ...compile], { env });
    t.like(await running.done, { code: 0, stderr: '' });
    const report = JSON.parse(await succeeds(t, box.command(bin, ['report', '--format', 'json'])));
    t.like(report.header, { complete: true, nodeVersion: node.version });
    t.deepEqual(exceptMaglev(report.header.notices), []);
    t.true(totalMs(report, 'createSourceFile') > 0);
    t.true(report.gc.minor.count > 0);
  }
});

test('it runs after a global install with scripts, and after one by pnpm', async (t) => {
  const box = sandbox(t);
  const { tarball } = await pack(t, box);
  await succeeds(t, box.command('npm', ['install', '--global', '--prefix', box.path('global'), ...QUIET, tarball]));
  await profilesNatively(t, box, box.path('global/bin/monoprof'));

  box.write('package.json', '{}');
  await succeeds(t, box.command(devTool('pnpm'), ['add', '--store-dir', box.path('store'), tarball]));
  await profilesNatively(t, box, box.path('node_modules/.bin/monoprof'));
});
