// The MONO_LOG_* variables, and the loads in the log.
const path = require('node:path');
const test = require('ava');
const { REGISTER, onEachNode, root, sandbox } = require('../support/run');

function writeProgram(box) {
  box.write('lib.cjs', '');
  // Any addon will do; a copy of ours that is never started is at hand for each Node.
  const addon = JSON.stringify(path.join(root, 'prebuilds/linux-x64/node.abi'));
  return box.write(
    'main.mjs',
    `import './lib.cjs'; import fs from 'node:fs';
    fs.copyFileSync(${addon} + process.versions.modules + '.node', 'other.node');
    process.dlopen({ exports: {} }, process.cwd() + '/other.node');
    gc();`,
  );
}

const run = (box, env, options = '') => box.preload(options, ['--expose-gc', writeProgram(box)], { env }).done;

onEachNode(test, 'modules, addons and collections are told, and are in the log', async (t, box) => {
  const { stdout, stderr } = await run(box, { MONO_LOG_LEVEL: 'info' });
  t.is(stdout, '');
  for (const name of ['main.mjs', 'lib.cjs'])
    t.true(stderr.includes(`monoprof: asm: loaded ${box.path(name)}\n`), name);
  t.true(stderr.includes(`monoprof: dll: loaded addon ${box.path('other.node')}\n`));
  t.regex(stderr, /monoprof: gc: major collection .* ms, [\d.]+ MB to [\d.]+ MB/);
  const { modules } = (await box.report()).metadata;
  const own = modules.filter(({ kind }) => kind === 'script' || kind === 'addon');
  t.deepEqual(own.map(({ file, loads }) => [path.basename(file), loads]).sort(), [
    ['lib.cjs', 1],
    ['main.mjs', 1],
    ['other.node', 1],
  ]);
});

test('nothing is told by default, and the mask chooses', async (t) => {
  const box = sandbox(t);
  t.is((await run(box, {})).stderr, '');
  const { stderr } = await run(box, { MONO_LOG_LEVEL: 'debug', MONO_LOG_MASK: 'dll' });
  t.regex(stderr, /^(monoprof: dll: .*\n)+$/);
});

test('the destination is stdout or a file that is appended to, with a header on request', async (t) => {
  const box = sandbox(t);
  const env = { MONO_LOG_LEVEL: 'info', MONO_LOG_MASK: 'asm' };
  t.regex((await run(box, { ...env, MONO_LOG_DEST: 'stdout' })).stdout, /lib\.cjs/);
  box.write('messages', 'earlier\n');
  const { pid } = await run(box, { ...env, MONO_LOG_DEST: 'messages', MONO_LOG_HEADER: '1' });
  t.regex(
    box.read('messages'),
    new RegExp(`^earlier\\n(20[\\d-]+T[\\d:.]+Z info \\[${pid}\\] monoprof: asm: .*\\n)+$`),
  );
});

test('the destination can be syslog', async (t) => {
  const box = sandbox(t);
  box.write('lib.js', '');
  const source = `const server = require('net').createServer((socket) => socket.on('data', (line) => {
      process.stdout.write(line);
      process.exit();
    })).listen('/dev/log', () => require('./lib'));`;
  // In a /dev of its own, so that the system's log hears nothing.
  const shell = ['-Urm', 'sh', '-c', 'mount -t tmpfs none /dev && exec node "$@"', 'sh'];
  const env = { MONO_LOG_LEVEL: 'info', MONO_LOG_MASK: 'asm', MONO_LOG_DEST: 'syslog' };
  const { stdout, stderr } = await box.command('unshare', [...shell, '-r', REGISTER, box.write('a.js', source)], {
    env,
  }).done;
  t.regex(stdout, /^<14>.* monoprof: asm: loaded .*lib\.js/, stderr);
});

test("the debug option tells of the profiler's own work", async (t) => {
  t.regex((await run(sandbox(t), {}, '--profile=log:debug')).stderr, /profiler: started[\s\S]*the log is complete/);
});

test('a wrong value is refused, with the nearest right one', async (t) => {
  const box = sandbox(t);
  for (const [env, cause] of [
    [{ MONO_LOG_LEVEL: 'inof' }, /MONO_LOG_LEVEL: unknown value "inof"\. Did you mean "info"/],
    [{ MONO_LOG_MASK: 'asm,dl' }, /Did you mean "dll"/],
    [{ MONO_LOG_DEST: 'none/log' }, /the folder "none" does not exist/],
  ]) {
    const { code, stderr } = await run(box, env);
    t.is(code, 2);
    t.regex(stderr, cause);
  }
});
