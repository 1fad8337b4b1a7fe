// The reference, the man page and completion, and `monoprof build` as far as it goes without compiling.
const fs = require('node:fs');
const test = require('ava');
const { complete } = require('../cli/manual/complete.ts');
const { CLI, root, sandbox } = require('./support/run');

test('completion offers tools, switches, options and values, and leaves the program its own words', (t) => {
  t.deepEqual(complete('monoprof rep'), ['report']);
  t.deepEqual(complete('monoprof --j'), ['--jitmap']);
  t.deepEqual(complete('monoprof --stats --profile=c'), ['--profile=coverage']);
  t.deepEqual(complete('monoprof --profile=log:gc,nosam'), [
    '--profile=log:gc,nosample',
    '--profile=log:gc,nosample-real',
  ]);
  t.deepEqual(complete('monoprof --profile=aot:o'), ['--profile=aot:output=']);
  t.deepEqual(complete('monoprof report --format '), ['text', 'json']);
  t.deepEqual(complete('monoprof report --method-sort=t'), ['--method-sort=total']);
  t.deepEqual(complete('monoprof app.js --j'), []);
  t.deepEqual(complete('monoprof --profile=constructor:x'), []);
});

test('bash completes with the printed script', async (t) => {
  const box = sandbox(t);
  box.write('repl.js', '');
  const script = `monoprof() { node '${CLI}' "$@"; }; source <(monoprof completion bash)
    for COMP_LINE in "$@"; do COMP_POINT=\${#COMP_LINE}; _monoprof monoprof; echo "\${COMPREPLY[*]}"; done`;
  const lines = ['monoprof --profile=log:gc,heapshot-k', 'monoprof rep', 'monoprof export --format sp'];
  const { stdout } = await box.command('bash', ['-c', script, 'bash', ...lines]).done;
  t.is(stdout, 'gc,heapshot-keep=\nreport repl.js\nspeedscope\n');
});

test('groff sets the man page without a warning, with all that --help lists', async (t) => {
  const box = sandbox(t);
  const page = await box.command('groff', ['-man', '-ww', '-Tascii', '-P-cbou', `${root}/dist/monoprof.1`]).done;
  t.is(page.stderr, '');
  const reference = fs.readFileSync(`${root}/docs/reference.md`, 'utf8').replaceAll('\\|', '|');
  for (const args of [['--help'], ['--profile=log:help'], ['report', '--help']]) {
    const names = (await box.monoprof(args).done).stdout
      .match(/(?<=^ {2})[-[\w]\S+/gm)
      .filter((name) => !/^(help|-h,)$/.test(name));
    t.true(names.length > 10);
    t.deepEqual(
      names.filter((name) => !page.stdout.includes(name) || !reference.includes(name)),
      [],
    );
  }
});

test('monoprof build names what it lacks', async (t) => {
  const box = sandbox(t);
  const failure = async (args, env) => (await box.monoprof(['build', ...args], { env }).done).stderr;
  t.regex(await failure(['--headers', box.dir]), /does not hold the headers/);
  box.write('node_version.h', '#define NODE_MAJOR_VERSION 8\n#define NODE_MODULE_VERSION 57\n');
  t.regex(await failure(['--headers', box.dir]), /are for Node\.js 8/);
  t.regex(await failure([], { CXX: 'no-such-compiler' }), /cannot run the C\+\+ compiler "no-such-compiler"/);
});
