const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { nodes, onEachNode, program, root, sandbox } = require('../support/run');
const { calls, cover, coverWithIstanbul, flatten, lines } = require('./support');

const SIGN = 'exports.sign = function sign(n) {\n  if (n < 0) return -1;\n  return n > 0 ? 1 : 0;\n};\n';

onEachNode(test, "every count equals that of Istanbul's instrumenter", async (t, box) => {
  box.write('main.js', fs.readFileSync(program('coverage/constructs.js')));
  const { files, stderr } = await cover(box, '', ['main.js']);
  const theirs = await coverWithIstanbul(box, ['main.js'], ['main.js']);
  t.is(stderr, '');
  t.deepEqual(flatten(files['main.js']), flatten(theirs['main.js']));
});

test('a real package differs from Istanbul only where V8 has no counter', async (t) => {
  const box = sandbox(t, nodes.at(-1));
  fs.cpSync(path.join(root, 'node_modules/commander'), box.path('commander'), { recursive: true });
  box.write(
    'main.js',
    `const { Command, Option } = require('./commander');
    for (const line of ['-v x', '--size=big y -n 3', '--no-colour -- z', 'sub a b', '--help', '--sise', '-n']) {
      const command = new Command('tool').exitOverride().configureOutput({ writeOut() {}, writeErr() {} });
      command.argument('[file]', 'a file').option('-v, --verbose').option('-n <count>', 'how many', Number, 1);
      command.addOption(new Option('--size <size>').choices(['big', 'small'])).option('--no-colour').action(() => {});
      command.command('sub <words...>').alias('s').action(() => {});
      try { command.parse(line.split(' '), { from: 'user' }); } catch {}
    }`,
  );
  const { files } = await cover(box, 'covfilter=+[commander]lib/', ['main.js']);
  const theirs = await coverWithIstanbul(box, Object.keys(files), ['main.js']);
  t.is(Object.keys(files).length, 6);
  const pairs = Object.keys(files).flatMap((name) => {
    const ours = flatten(files[name]);
    const counted = Object.entries(flatten(theirs[name])).filter(([key]) => !key.startsWith('default-arg'));
    t.deepEqual(Object.keys(ours).sort(), counted.map(([key]) => key).sort());
    return counted.map(([key, count]) => ({ key: `${name} ${key}`, ours: ours[key], theirs: count }));
  });
  const different = pairs.filter(({ ours, theirs }) => ours !== theirs);
  t.true(pairs.length > 2000 && different.length < pairs.length * 0.02, `${different.length} of ${pairs.length}`);
  t.deepEqual(
    different.filter(({ key, ours }) => key.includes('function') || ours === 0),
    [],
  );
});

test('totals stay fixed and counts only rise as tests are added', async (t) => {
  const box = sandbox(t);
  box.write('sign.js', SIGN);
  const branches = [];
  for (const inputs of [[], [-1], [-1, 1], [-1, 1, 0]]) {
    box.write('main.js', `[${inputs}].forEach(require('./sign').sign);`);
    branches.push(Object.values((await cover(box, '', ['main.js'])).files['sign.js'].b).join(' '));
  }
  t.deepEqual(branches, ['0,0 0,0', '1,0 0,0', '1,1 1,0', '1,2 1,1']);
});

onEachNode(test, 'untaken branches show with a warm compile cache', async (t, box) => {
  box.write('sign.js', SIGN);
  box.write('main.js', "require('node:module').enableCompileCache?.('cache');\nrequire('./sign').sign(-1);");
  const env = { NODE_COMPILE_CACHE: 'cache' };
  await box.node(['main.js'], { env }).done;
  for (const runEnv of [{}, env, env]) {
    const { files, stderr } = await cover(box, '', ['main.js'], { env: runEnv });
    t.is(stderr, '');
    t.deepEqual(files['sign.js'].b, { 0: [1, 0], 1: [0, 0] });
  }
});

const TYPED = `interface Box { n: number }
export function sign({ n }: Box): number {
  if (n < 0) return -1;
  return n > 0 ? 1 : 0;
}
/* istanbul ignore next */
export const ignored = (): void => {};
export const unused = (): string => 'é';
`;

onEachNode(test, 'TypeScript through tsx is reported in its own lines', async (t, box) => {
  box.write('my lib/sign.ts', TYPED);
  box.write('my lib/sign.mts', TYPED);
  box.write('never.ts', TYPED);
  box.write(
    'main.mts',
    "import a from './my lib/sign.ts';\nimport { sign } from './my lib/sign.mts';\na.sign({ n: 1 });\nsign({ n: 1 });",
  );
  const { files, stderr } = await cover(box, 'all', ['--', 'node', '--import', require.resolve('tsx'), 'main.mts']);
  t.notRegex(stderr, /monoprof/);
  t.deepEqual(Object.keys(files), ['main.mts', 'my lib/sign.mts', 'my lib/sign.ts', 'never.ts']);
  for (const name of ['my lib/sign.ts', 'my lib/sign.mts']) {
    t.deepEqual(calls(files[name]), { sign: 1, unused: 0 });
    t.deepEqual(files[name].b, { 0: [0, 1], 1: [1, 0] });
    t.deepEqual(Object.keys(flatten(files[name])), Object.keys(flatten(files['never.ts'])));
  }
  t.deepEqual(lines(files['never.ts']), { 3: 0, 4: 0, 8: 0 });
});

for (const node of nodes.filter(({ major }) => major >= 22)) {
  test(`TypeScript whose types Node strips (Node ${node.major})`, async (t) => {
    const box = sandbox(t, node);
    box.write('main.mts', `${TYPED}sign({ n: -1 });\n`);
    const { files } = await cover(box, '', ['main.mts']);
    t.deepEqual(lines(files['main.mts']), { 3: 1, 4: 0, 8: 1, 9: 1 });
  });
}

test("tsc's output is reported as its source, and a corrupt map warns once", async (t) => {
  const box = sandbox(t);
  const compilerOptions = { sourceMap: true, module: 'commonjs', target: 'es2022', esModuleInterop: true };
  const source = `${TYPED}import fs from 'node:fs';\nfs.existsSync('.');\n`;
  const built = require('typescript').transpileModule(source, { compilerOptions, fileName: 'sign.ts' });
  box.write('src/sign.ts', source);
  box.write('dist/sign.js', built.outputText);
  box.write('dist/sign.js.map', JSON.stringify({ ...JSON.parse(built.sourceMapText), sources: ['../src/sign.ts'] }));
  box.write('main.js', "require('./dist/sign').sign({ n: 0 });\n//# sourceMappingURL=data:application/json;base64,e3");
  const { files, stderr } = await cover(box, 'all', ['main.js']);
  t.deepEqual(Object.keys(files), ['main.js', 'src/sign.ts']);
  t.deepEqual(calls(files['src/sign.ts']), { sign: 1, unused: 0 });
  t.like(lines(files['src/sign.ts']), { 3: 1, 4: 1, 10: 1 });
  t.is(stderr.match(/main.js is reported as it ran, without its source map/g).length, 1);
});

test("c8's and Node's ignore comments, a shebang, a byte-order mark and CRLF", async (t) => {
  const box = sandbox(t);
  const text = [
    '#!/usr/bin/env node',
    "let a = '/* c8 ignore start */';",
    '/* c8 ignore next */',
    'if (!a) a = 1;',
    '/* c8 ignore next 2 */',
    'a = 2;',
    'a = 3;',
    "require('./bom'), require('./skipped');",
    '/* node:coverage disable */',
    'a = 5;',
    '/* node:coverage enable */',
    'a = 6; /* c8 ignore next */',
    'a = 7;',
    '/* v8 ignore start */ a = 8;',
    'a = 9;',
  ];
  box.write('main.js', text.join('\r\n'));
  box.write('bom.js', "\ufeffconst smile = '😀';\nif (!smile)\n  process.exit(1);");
  box.write('skipped.js', '// istanbul ignore file\nexports.a = 1;');
  const { files } = await cover(box, '', ['main.js']);
  t.deepEqual(Object.keys(files), ['bom.js', 'main.js']);
  t.deepEqual(lines(files['main.js']), { 2: 1, 8: 1, 13: 1 });
  t.deepEqual(lines(files['bom.js']), { 1: 1, 2: 1, 3: 0 });
});

test("a loader's wrapper is allowed for, and a file that was rewritten is left out", async (t) => {
  const box = sandbox(t);
  box.write('sign.js', SIGN);
  box.write('edited.js', 'exports.a = 1;');
  box.write(
    'main.js',
    `const fs = require('fs'), found = {};
    const code = '(function (exports) {' + fs.readFileSync('sign.js') + '})';
    require('vm').runInThisContext(code, { filename: __dirname + '/sign.js' })(found);
    found.sign(5);
    require('./edited');
    fs.writeFileSync('edited.js', 'exports.b = 2;');`,
  );
  const { files, stderr } = await cover(box, '', ['main.js']);
  t.deepEqual(calls(files['sign.js']), { sign: 1 });
  t.deepEqual(Object.keys(files), ['main.js', 'sign.js']);
  t.regex(stderr, /edited.js is left out of the coverage/);
});
