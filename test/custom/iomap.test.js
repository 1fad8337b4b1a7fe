const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { onEachNode, root, sandbox } = require('../support/run');

const APP = String.raw`const fs = require('node:fs');
  const attempts = [
    function loadConfig() { return fs.readFileSync('data/CONFIG.txt', 'utf8'); },
    () => fs.promises.readFile('Data\\config.txt', 'utf8'),
    () => require('node:util').promisify(fs.readFile)('C:' + __dirname + '/Data/config.txt', 'utf8'),
    async () => (await import('node:fs')).readFileSync(Buffer.from('DATA/config.txt'), 'utf8'),
    () => require('.\\LIB\\util'),
    () => require('some-PACKAGE'),
    () => (fs.writeFileSync('data/new.txt', 'new'), fs.readFileSync('Data/new.txt', 'utf8')),
    () => fs.readFileSync('data/absent.txt'),
    () => require('./lib/absent'),
    () => fs.readFileSync('back\\slash', 'utf8'),
  ];
  (async () => {
    const results = [];
    for (const attempt of attempts) try { results.push(await attempt()); } catch { results.push('-'); }
    console.log(results.join(' '));
  })();`;

function windowsApp(box) {
  box.write('app.js', APP);
  box.write('Data/config.txt', 'config');
  box.write('lib/Util.js', 'module.exports = "util";');
  box.write('node_modules/some-package/index.js', 'module.exports = "package";');
  box.write('back\\slash', 'odd');
  box.write('back/slash', 'wrong');
}

onEachNode(test, 'it reports each path with the real one and the stack, and changes nothing', async (t, box) => {
  windowsApp(box);
  const { stdout, stderr } = await box.preload('--profile=iomap --profile=log', ['app.js']).done;
  t.is(stdout, '- - - - - - - - - odd\n');
  t.deepEqual(stderr.match(/(?<=^monoprof: iomap: )\S.*/gm), [
    'fs.readFileSync: "data/CONFIG.txt" is really "Data/config.txt" (letter case)',
    'fs.promises.readFile: "Data\\config.txt" is really "Data/config.txt" (backslashes)',
    `fs.readFile: "C:${box.dir}/Data/config.txt" is really "${box.dir}/Data/config.txt" (drive letter)`,
    'fs.readFileSync: "DATA/config.txt" is really "Data/config.txt" (letter case)',
    'require: ".\\LIB\\util" is really "./lib/Util.js" (backslashes, letter case)',
    'require: "some-PACKAGE" is really "some-package" (letter case)',
    'fs.writeFileSync: "data/new.txt" is really "Data/new.txt" (letter case)',
    'paths that were written for Windows: 7',
  ]);
  t.regex(stderr.split('\n')[1], /at loadConfig \(.*app\.js:3:/);
  t.is((await box.report()).marks.count, 7);
});

onEachNode(test, 'MONO_IOMAP uses the real path, in silence', async (t, box) => {
  windowsApp(box);
  for (const [mode, stdout] of [
    ['drive', '- config config - - - - - - odd\n'],
    ['case', 'config config - config util package new - - odd\n'],
    ['all', 'config config config config util package new - - odd\n'],
  ]) {
    t.like(await box.preload('--profile=none', ['app.js'], { env: { MONO_IOMAP: mode } }).done, { stdout, stderr: '' });
  }
});

test('a wrong MONO_IOMAP stops the run', async (t) => {
  const box = sandbox(t);
  const { code, stderr } = await box.monoprof([box.write('app.js', '')], { env: { MONO_IOMAP: 'drive:cse' } }).done;
  t.is(code, 2);
  t.regex(stderr, /MONO_IOMAP: unknown value "cse"\. Did you mean "case"/);
});

test('it imports nothing of monoprof but the public types', (t) => {
  for (const name of ['index', 'hooks', 'real-path']) {
    const source = fs.readFileSync(path.join(root, 'agent', 'iomap', `${name}.ts`), 'utf8');
    for (const line of source.match(/^import .*/gm))
      t.regex(line, /'node:|'\.\/(hooks|real-path)'|^import type .*'\.\.\/api'/);
  }
});
