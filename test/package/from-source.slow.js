// `npm run test:source`: the installs that compile. Each takes minutes, so they are not part of `npm test`.
const fs = require('node:fs');
const test = require('ava');
const { nodes, root, sandbox } = require('../support/run');
const { pack, profilesNatively, succeeds } = require('./support');

const MINUTES = 60_000;

test('an install from a git URL builds the last commit for the Node that runs', async (t) => {
  t.timeout(20 * MINUTES);
  const box = sandbox(t, nodes.at(-1));
  box.write('package.json', '{}');
  await succeeds(t, box.command('npm', ['install', '--prefer-offline', `git+file://${root}`]));
  await profilesNatively(t, box, box.path('node_modules/.bin/monoprof'));
});

test('monoprof build gives an installed package its addon', async (t) => {
  t.timeout(20 * MINUTES);
  const box = sandbox(t);
  box.write('package.json', '{}');
  await succeeds(t, box.command('npm', ['install', '--prefer-offline', (await pack(t, box)).tarball]));
  fs.rmSync(box.path('node_modules/monoprof/prebuilds'), { recursive: true });
  const bin = box.path('node_modules/.bin/monoprof');
  await succeeds(t, box.command(bin, ['build']));
  await profilesNatively(t, box, bin);
});
