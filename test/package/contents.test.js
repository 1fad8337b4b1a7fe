const fs = require('node:fs');
const test = require('ava');
const { filesUnder } = require('../../scripts/files');
const { root, sandbox } = require('../support/run');
const { devTool, pack, succeeds } = require('./support');

test('the tarball has its licences and types, no tests, and a right exports map', async (t) => {
  const box = sandbox(t);
  const { tarball, files } = await pack(t, box);
  const needed = ['LICENSE', 'dist/THIRD-PARTY-NOTICES.txt', 'dist/monoprof.1', 'dist/types/agent/api/index.d.ts'];
  t.deepEqual(
    needed.filter((file) => !files.includes(file)),
    [],
  );
  t.deepEqual(
    files.filter((file) => /^(test|build|scripts|\.cache)\//.test(file)),
    [],
  );
  await succeeds(t, box.command(devTool('publint'), ['run', '--strict', tarball]));
  await succeeds(t, box.command(devTool('attw'), [tarball, '--profile', 'node16', '--no-definitely-typed']));
});

test('the shipped binaries need no more than glibc 2.17 and the libstdc++ of GCC 5', async (t) => {
  const box = sandbox(t);
  const newest = { GLIBC: [2, 17], GLIBCXX: [3, 4, 21], CXXABI: [1, 3, 9] };
  const isNewer = (version, floor) => version.localeCompare(floor.join('.'), 'en', { numeric: true }) > 0;
  const addons = filesUnder('prebuilds', /\.node$/).map((file) => `${root}/${file}`);
  const symbols = [
    ...(await succeeds(t, box.command('objdump', ['-T', ...addons]))).matchAll(
      /\((GLIBC|GLIBCXX|CXXABI)_([\d.]+)\) +\S+/g,
    ),
  ];
  t.true(symbols.length > 100);
  t.deepEqual(
    symbols.filter(([, library, version]) => isNewer(version, newest[library])).map(([line]) => line),
    [],
  );
});

test('no bundle holds the AWS SDK', (t) => {
  t.notRegex(fs.readFileSync(`${root}/dist/THIRD-PARTY-NOTICES.txt`, 'utf8'), /aws-sdk|@smithy/);
});
