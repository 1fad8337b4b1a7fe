// Recorded resolution never gives another file than Node would.
const fs = require('node:fs');
const test = require('ava');
const { onEachNode } = require('../support/run');
const { record, replay, writeAll } = require('./support');

const NAMES = 'module.exports = __filename;';
const REQUESTS = ['./folder', './data', './main', './link', 'far', 'far/sub', 'mapped', 'linked', './same'];

function application(box) {
  writeAll(box, {
    'src/app.js': `if (process.argv[2]) require('node:fs').writeFileSync(__dirname + '/same', ${JSON.stringify(NAMES)});
      for (const request of ${JSON.stringify(REQUESTS)}) console.log(require(request));`,
    'src/data.json': '"data.json"',
    'src/main/package.json': '{"main":"a"}',
    'node_modules/mapped/package.json': '{"exports":{".":{"special":"./b.js","default":"./a.js"}}}',
  });
  const files = `src/folder/index src/main/a src/main/b src/one src/two src/same node_modules/far/index
    node_modules/far/sub node_modules/mapped/a node_modules/mapped/b store/v1/index store/v2/index`;
  for (const file of files.split(/\s+/)) box.write(`${file}.js`, NAMES);
  fs.symlinkSync('one.js', box.path('src/link.js'));
  fs.symlinkSync('../store/v1', box.path('node_modules/linked'));
}

function relink(box, target, name) {
  fs.rmSync(box.path(name));
  fs.symlinkSync(target, box.path(name));
}

onEachNode(test, 'every change that moves an answer is seen', async (t, box) => {
  application(box);
  const { stdout: before } = await record(t, box, ['src/app.js']);
  const unchanged = await replay(box, ['src/app.js']);
  t.is(unchanged.stdout, before);
  t.is(unchanged.resolved.length, REQUESTS.length);
  t.regex((await replay(box, ['--conditions=special', 'src/app.js'])).stdout, /mapped\/b\.js/);
  t.regex((await replay(box, ['--preserve-symlinks', 'src/app.js'])).stdout, /src\/link\.js/);

  for (const file of ['folder.js', 'data.js', 'node_modules/far/index.js', 'node_modules/far/sub.js']) {
    box.write(`src/${file}`, NAMES);
  }
  box.write('src/main/package.json', '{"main":"b"}');
  box.write('node_modules/mapped/package.json', '{"exports":{".":{"special":"./a.js","default":"./b.js"}}}');
  relink(box, 'two.js', 'src/link.js');
  relink(box, '../store/v2', 'node_modules/linked');
  // The program itself makes the last change, when the profile has long been read.
  const after = await replay(box, ['src/app.js', 'write']);
  t.is(after.stdout, (await box.node(['src/app.js']).done).stdout);
  t.deepEqual(after.resolved, []);
  t.deepEqual(
    after.stdout.split('\n').filter((line) => line && before.split('\n').includes(line)),
    [],
  );
});

onEachNode(test, 'an added extension is honoured', async (t, box) => {
  writeAll(box, {
    'app.js': `if (process.argv[2]) require.extensions['.txt'] = require.extensions['.js'];
      console.log(require('./thing'));`,
    'thing/index.js': 'module.exports = "folder";',
    'thing.txt': 'module.exports = "text";',
  });
  await record(t, box);
  t.like(await replay(box), { stdout: 'folder\n', resolved: ['thing/index.js'] });
  t.is((await replay(box, ['app.js', 'add'])).stdout, 'text\n');
});
