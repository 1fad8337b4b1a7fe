// Profiles that are stale, damaged, foreign or unsafe.
const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { nodes, onEachNode, sandbox } = require('../support/run');
const { PROFILE, USE, record, replay, writeAll } = require('./support');

const APP = {
  'app.js': "console.log(require('./a') + require('./b'));",
  'a.js': 'module.exports = 10;',
  'b.js': 'module.exports = 20;',
};
const ONE_LINE = /^monoprof: .*\n$/;

async function recorded(t, box = sandbox(t, nodes.at(-1))) {
  writeAll(box, APP);
  await record(t, box);
  return box;
}

/** Reads the file as docs/aot.md specifies it. */
function indexOf(bytes) {
  const end = bytes.length - 8;
  return JSON.parse(bytes.subarray(end - bytes.readUInt32LE(end), end));
}

onEachNode(test, 'a change that keeps the length and the time is seen, with one line', async (t, box) => {
  await recorded(t, box);
  t.is(fs.statSync(box.path(PROFILE)).mode & 0o777, 0o600);
  // In Latin-1, U+0130 would be cut to the digit 0.
  for (const [name, text] of [
    ['a.js', 'module.exports = 11;'],
    ['b.js', 'module.exports="2İ";'],
  ]) {
    const { atime, mtime } = fs.statSync(box.path(name));
    fs.utimesSync(box.write(name, text), atime, mtime);
  }
  const { stdout, stderr, loaded } = await replay(box);
  t.deepEqual([stdout, loaded], ['112İ\n', ['app.js']]);
  t.regex(stderr, ONE_LINE);
  t.regex(stderr, /a\.js has changed/);
});

onEachNode(test, 'a damaged entry is compiled as usual, and the others are used', async (t, box) => {
  await recorded(t, box);
  const bytes = fs.readFileSync(box.path(PROFILE));
  const [, , [offset, sourceBytes, codeBytes]] = indexOf(bytes).scripts.find(([name]) => name.endsWith('/a.js'));
  bytes[offset + sourceBytes + (codeBytes >> 1)] ^= 1;
  box.write(PROFILE, bytes);
  const { stdout, stderr, loaded } = await replay(box);
  t.deepEqual([stdout, loaded], ['30\n', ['app.js', 'b.js']]);
  t.regex(stderr, /^monoprof: .*a\.js has a damaged entry.*\n$/);
});

test('a profile that is cut, damaged, newer or for other flags only costs one line', async (t) => {
  const box = await recorded(t);
  const whole = fs.readFileSync(box.path(PROFILE));
  const flipped = (at) => whole.map((byte, index) => (index === at ? byte ^ 0x10 : byte));
  const cases = [
    ...[0, 5, 15, whole.length >> 1, whole.length - 1].map((end) => [whole.subarray(0, end), /cut or damaged/]),
    ...[0, whole.length - 30, whole.length - 5].map((at) => [flipped(at), /cut or damaged/]),
    [Buffer.concat([Buffer.from('monoprof aot 2\n'), whole]), /has format 2/],
    [whole, /other V8 flags/, ['--no-lazy']],
  ];
  for (const [bytes, cause, flags = []] of cases) {
    box.write(PROFILE, bytes);
    const { code, stdout, stderr } = await box.preload(USE, [...flags, 'app.js']).done;
    t.deepEqual([code, stdout], [0, '30\n']);
    t.regex(stderr, ONE_LINE);
    t.regex(stderr, cause);
  }
});

onEachNode(test, 'the sample of format 1 still opens', async (t, box) => {
  const sample = fs.readFileSync(path.join(__dirname, '../formats/1.aotprofile'));
  const { node, scripts } = indexOf(sample);
  t.deepEqual([node, scripts.map(([name]) => name)], ['v20.16.0', ['/app/app.js']]);
  writeAll(box, APP);
  fs.chmodSync(box.write(PROFILE, sample), 0o600);
  const { stdout, stderr } = await box.preload(USE, ['app.js']).done;
  t.is(stdout, '30\n');
  t.regex(stderr, /^monoprof: .* is for Node\.js v20\.16\.0, not v.*\n$/);
});

test('a wrong call stops the run before the program starts', async (t) => {
  const box = await recorded(t);
  for (const mode of [0o620, 0o602]) fs.chmodSync(box.write(`open${mode}`, fs.readFileSync(box.path(PROFILE))), mode);
  fs.chmodSync(box.path('a.js'), 0o600);
  for (const [option, cause] of [
    [`--aot=profile=open${0o620}`, /other users can write.*chmod go-w/],
    [`--aot=profile=open${0o602}`, /other users can write/],
    ['--aot=profile=missing', /there is no file .*missing/],
    ['--aot=profile=a.js', /not an AOT profile/],
    ['--aot=profile=.', /it is a folder/],
    ['--aot=full', /expected profile=FILE/],
    ['--profile=aot:verbos', /Did you mean "verbose"/],
    ['--profile=aot:output=no/such', /"no" does not exist/],
  ]) {
    for (const running of [box.monoprof([option, 'app.js']), box.preload(option, ['app.js'])]) {
      const { code, stdout, stderr } = await running.done;
      t.deepEqual([code, stdout], [2, ''], option);
      t.regex(stderr, cause);
    }
  }
});
