// What docs/deploy.md promises, in namespaces of the test's own.
const fs = require('node:fs');
const test = require('ava');
const { CLI, sandbox } = require('../support/run');
const { CPU, standIn } = require('./stand-in');

const SERVICE = `
const { pbkdf2Sync } = require('node:crypto');
const timer = setInterval(function hash() { pbkdf2Sync('a', 'b', 20000, 32, 'sha256'); }, 10);
process.on('SIGTERM', () => clearInterval(timer));
console.log(process.pid);`;

const READ_ONLY = `for folder in $(awk '$5 !~ /^.(proc|sys|dev)/ { print $5 }' /proc/self/mountinfo); do
  mount -o remount,bind,ro "$folder" 2>/dev/null
done
cd "$PWD" && HOME=/nonexistent exec "$@"`;

/** As pid 1, with nowhere to write and no home. */
function contained(box, option) {
  const command = ['node', CLI, option, box.write('service.js', SERVICE)];
  return box.command('unshare', [
    '-Urm',
    '--pid',
    '--kill-child',
    '--mount-proc',
    'sh',
    '-c',
    READ_ONLY,
    'sh',
    ...command,
  ]);
}

function descendantsOf(pid) {
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  return children.flatMap((child) => [Number(child), ...descendantsOf(child)]);
}

test('as pid 1 on a read-only root it pushes to the end, though every process gets the SIGTERM', async (t) => {
  const server = await standIn(t);
  const output = `|node ${CLI} push - --to ${server.url} --window 1`;
  const { pid, done } = contained(sandbox(t), `--profile=log:sample,output="${output}"`);
  await server.until(() => server.profiles.some(({ totals }) => /hash/.test(Object.keys(totals[CPU]))));
  for (const member of descendantsOf(pid).reverse()) process.kill(member, 'SIGTERM');
  t.like(await done, { code: 0, stdout: '1\n', stderr: '' });
});

test('with nowhere to write, it says what to change before the program starts', async (t) => {
  for (const [option, advice] of [
    ['--profile=log', /read-only; choose another place with output=/],
    ['--profile', /report needs a temporary folder; set TMPDIR/],
  ]) {
    const { code, stdout, stderr } = await contained(sandbox(t), option).done;
    t.deepEqual({ code, stdout }, { code: 2, stdout: '' });
    t.regex(stderr, advice);
  }
});
