// A program that starts from a profile behaves as it does without one.
const test = require('ava');
const { nodes, onEachNode, sandbox } = require('../support/run');
const { USE, record, replay, writeAll } = require('./support');

const APP = {
  'app.js': `#!/usr/bin/env node
    const lib = require('./lib');
    console.log(lib.stack, lib.later(), require.main === module, this === exports, Object.keys(module), 'grüß 世界');
    console.log(require('./cycle-a').name, require('./esm.mjs').value, require('./typeless').value);
    import('./esm.mjs').then(({ value, where }) => console.log(value, where()));
    new Function('name', 'return import(name)')('./other.mjs').then(({ url }) => console.log(url));
    return;`,
  'lib.js': "exports.stack = new Error('top').stack; exports.later = () => new Error('later').stack;",
  'cycle-a.js': "exports.name = 'a'; exports.name += require('./cycle-b').name;",
  'cycle-b.js': "exports.name = 'b' + require('./cycle-a').name;",
  'typeless.js': 'export const value = 2;',
  'esm.mjs': 'export const value = 1; export const where = () => new Error().stack.split("\\n")[1];',
  'other.mjs': 'export const url = import.meta.url;',
};

onEachNode(test, 'stacks, cycles, import() and require(esm) are as without a profile', async (t, box) => {
  writeAll(box, APP);
  const args = ['--no-warnings', 'app.js'];
  const { stdout } = await box.node(args).done;
  t.regex(stdout, /at Module\._compile.*other\.mjs/s);
  t.is((await record(t, box, args)).stdout, stdout);
  const told = await replay(box, args);
  t.like(told, { code: 0, stdout, stderr: '' });
  t.deepEqual(
    told.loaded.filter((file) => /^(app|lib|cycle)/.test(file)),
    ['app.js', 'cycle-a.js', 'cycle-b.js', 'lib.js'],
  );
  t.like(await box.monoprof([USE, '--', 'node', ...args]).done, { code: 0, stdout, stderr: '' });
  t.throws(() => box.read('output.mlpd'));
});

/** By the log of function events, in which V8 tells what it parses. */
async function compiledFunctions(box, options, main) {
  const flags = ['--log-function-events', '--no-logfile-per-isolate', '--logfile=v8.log'];
  const { stderr } = await box.preload(options, [...flags, main]).done;
  return [
    stderr,
    ...new Set(box.read('v8.log').match(/(?<=^function,(?:parse-function|preparse[\w-]*),.*,)(?:warm|cold)$/gm)),
  ].sort();
}

onEachNode(test, 'nothing that ran is parsed again', async (t, box, node) => {
  const functions = 'function warm() { return 1; } function cold() { return 2; } warm();';
  writeAll(box, { 'app.js': functions, 'app.mjs': functions });
  for (const main of node.major >= 22 ? ['app.js', 'app.mjs'] : ['app.js']) {
    t.deepEqual(await compiledFunctions(box, '--profile=aot', main), ['', 'cold', 'warm']);
    t.deepEqual(await compiledFunctions(box, USE, main), [''], main);
  }
});

onEachNode(test, 'ES modules come from the profile from Node 22, and never once changed', async (t, box, node) => {
  writeAll(box, {
    'app.mjs': "import { n } from './a b.mjs'; import c from './c.js'; console.log(n, c, (await import('./d.mjs')).n);",
    'a b.mjs': '\ufeffexport const n = 1;',
    'c.js': 'module.exports = 2;',
    'd.mjs': 'export const n = 3;',
  });
  await record(t, box, ['app.mjs']);
  const modules = node.major >= 22 ? ['a%20b.mjs', 'app.mjs', 'c.js', 'd.mjs'] : ['c.js'];
  t.like(await replay(box, ['app.mjs']), { stdout: '1 2 3\n', stderr: '', loaded: modules });
  box.write('d.mjs', 'export const n = 4;');
  t.is((await replay(box, ['app.mjs'])).stdout, '1 2 4\n');
});

onEachNode(test, 'an uncaught error and its source map read as without a profile', async (t, box) => {
  const map = { version: 3, sources: ['fail.ts'], names: [], mappings: 'AAyCA' };
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
  writeAll(box, {
    'app.js': "require('./fail');",
    'fail.js': `if (process.argv[2]) throw new Error('planted');\n//# sourceMappingURL=${url}`,
  });
  for (const [flags, place] of [
    [[], /fail\.js:1/],
    [['--enable-source-maps'], /fail\.ts:42/],
  ]) {
    await record(t, box, [...flags, 'app.js']);
    const { stderr } = await box.node([...flags, 'app.js', 'fail']).done;
    t.regex(stderr, place);
    t.like(await box.preload(USE, [...flags, 'app.js', 'fail']).done, { code: 1, stderr });
  }
});

onEachNode(test, "other loaders' hooks decide what runs", async (t, box) => {
  writeAll(box, {
    'app.js': `const Module = require('node:module');
      const { _compile } = Module.prototype;
      Module.prototype._compile = function (source, ...rest) {
        return _compile.call(this, source.replace('X', process.argv[2]), ...rest);
      };
      console.log(require('./hooked'));
      if (process.argv[3]) Module.wrapper = [Module.wrapper[0] + 'const added = 5;', Module.wrapper[1]];
      console.log(require('./wrapped'));`,
    'hooked.js': 'module.exports = X;',
    'wrapped.js': 'module.exports = typeof added;',
  });
  await record(t, box, ['app.js', '1']);
  t.like(await replay(box, ['app.js', '1']), {
    stdout: '1\nundefined\n',
    loaded: ['app.js', 'hooked.js', 'wrapped.js'],
  });
  const changed = await replay(box, ['app.js', '2', 'wrap']);
  t.is(changed.stdout, '2\nnumber\n');
  t.deepEqual(changed.loaded, ['app.js']);
});

onEachNode(test, 'workers and children use the profile, and the sampler names cached code', async (t, box) => {
  writeAll(box, {
    'app.js': `require('./spin');
      if (process.argv[2]) {
        new (require('node:worker_threads').Worker)('./spin.js');
        require('node:child_process').fork('./spin.js');
      }`,
    'spin.js': `function hot() {
        const start = process.cpuUsage();
        while (process.cpuUsage(start).user < 1e5) for (let i = 0; i < 1e6; i++);
      }
      hot();`,
  });
  await record(t, box);
  const { loaded, stderr } = await replay(box, ['app.js', 'all'], { options: `${USE} --profile=log:sample` });
  t.deepEqual([stderr, ...loaded], ['', 'app.js', 'spin.js', 'spin.js', 'spin.js']);
  const { sample } = await box.report();
  t.like(
    sample.functions.find(({ name }) => name === 'hot'),
    { file: box.path('spin.js'), line: 1 },
  );
  t.like(await box.preload(USE, ['app.js', 'all']).done, { code: 0, stderr: '' });
});

onEachNode(test, 'with coverage on, untaken branches still show', async (t, box) => {
  box.write('app.js', 'function pick(x) {\n  if (x) return 1;\n  return 2;\n}\npick(true);\n');
  await record(t, box);
  const { loaded, code } = await replay(box, ['app.js'], {
    options: `${USE} --profile=coverage:format=lcov,output=lcov`,
  });
  t.deepEqual([code, ...loaded], [0]);
  t.regex(box.read('lcov'), /^DA:2,1\nDA:3,0$/m);
  t.deepEqual((await replay(box, ['app.js'], { env: { NODE_V8_COVERAGE: 'v8' } })).loaded, []);
});

onEachNode(test, 'SIGTERM in a busy loop still gives a profile', async (t, box) => {
  box.write('app.js', "require('node:fs').writeSync(1, 'ready'); while (!process.argv[2]);");
  const running = box.preload('--profile=aot', ['app.js']);
  await running.printed(/ready/);
  running.child.kill('SIGTERM');
  t.like(await running.done, { signal: 'SIGTERM', stderr: '' });
  t.like(await replay(box, ['app.js', 'end']), { stderr: '', loaded: ['app.js'] });
});

test('duration= writes the profile while the program goes on, and verbose lists it', async (t) => {
  const box = sandbox(t, nodes.at(-1));
  writeAll(box, {
    'app.js': "function a() {} function b() {} a(); process.stdin.on('end', () => require('./late')).resume();",
    'late.js': '',
  });
  const running = box.monoprof(['--profile=aot:duration=50ms,verbose,output=|cat > piped', 'app.js']);
  await running.printed(/wrote .* \(1 modules/, 'stderr');
  t.regex(running.output.stderr, /app\.js: 2 functions, \d+ bytes of code/);
  running.child.stdin.end();
  await running.done;
  require('node:fs').chmodSync(box.path('piped'), 0o600);
  const replaying = box.preload('--aot=profile=piped', ['app.js'], {
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { MONO_LOG_LEVEL: 'info', MONO_LOG_MASK: 'aot' },
  });
  t.regex((await replaying.done).stderr, /loaded from the profile: .*app\.js\n.*not in the profile: .*late\.js/);
});
