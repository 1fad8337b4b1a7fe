const fs = require('node:fs');
const path = require('node:path');
const test = require('ava').default;
const { CLI, nodes, root, sandbox } = require('../support/run');
const { snapshot } = require('./synthetic');

const HOSTILE = 'Evil\x1b[2J\n\u202e';

function shot(box, name, count) {
  const items = Array.from({ length: count }, () => ({ name: HOSTILE, size: 1024 }));
  const graph = [
    { edges: [[1]] },
    { type: 'synthetic', name: '(Global handles)', edges: [[2, 'internal']] },
    { name: 'Store', size: 16, edges: [[3, 'property', HOSTILE]] },
    { name: 'Array', size: 32, edges: items.map((_, i) => [4 + i, 'element']) },
  ];
  box.write(name, JSON.stringify(snapshot([...graph, ...items])));
  return name;
}

const heap = (box, ...args) => box.monoprof(['heap', ...args]).done;

test("retained sizes are within 1% of memlab's", async (t) => {
  const box = sandbox(t, nodes[0]);
  await box.node([path.join(root, 'test/bench/programs/big-heap.js'), '5000', 'a.heapsnapshot']).done;
  t.like(await box.node([path.join(__dirname, 'memlab.js'), 'a.heapsnapshot', 'memlab.json']).done, { code: 0 });
  const { classes } = JSON.parse((await heap(box, 'a.heapsnapshot', '--format', 'json')).stdout);
  const expected = Object.entries(JSON.parse(box.read('memlab.json')));
  t.true(expected.length > 30);
  for (const [name, bytes] of expected) {
    const { retained } = classes.find((row) => row.name === name);
    t.true(Math.abs(retained - bytes) <= bytes / 100, `${name}: ${retained} against ${bytes}`);
  }
  t.like(
    classes.find((row) => row.name === 'Record'),
    { count: 5000 },
  );
});

test('the text says what grew, and names stay text', async (t) => {
  const box = sandbox(t);
  const { code, stdout } = await heap(box, shot(box, 'a', 100), shot(box, 'b', 300), '--traces', '--verbose');
  t.is(code, 0);
  t.regex(stdout, /^Heap {2}\+200 KB, \+200 objects/);
  t.regex(stdout, /\+200 KB +100\.0% +Store\["Evil.*"\] \(Array\) +\+200 × Evil\\x1b\[2J\\n\\u202e +7\n/);
  t.regex(stdout, /100\.0% +\[\*\] \(Evil.*\n.*\(Array\)\n.*\(Store\)\n +\(Global handles\)\n/);
  t.regex(stdout, /300 KB +1 +Global handles/);
  t.false(stdout.includes('\x1b') || stdout.includes('\u202e'));
});

test('--find and --track answer in JSON and in text', async (t) => {
  const box = sandbox(t);
  const args = [shot(box, 'a', 30), '--find=T:r', '--find=S:32', '--track=@7,9'];
  t.like(await heap(box, ...args, '--format=json', '--out=out.json'), { code: 0, stdout: '' });
  t.like(JSON.parse(box.read('out.json')), {
    found: { count: 1, bytes: 32, objects: [{ id: 7, class: 'Array', retained: 32 + 30 * 1024 }] },
    tracked: [
      { id: 7, dominator: 5, fieldCount: 30, referrers: [{ name: HOSTILE, object: { class: 'Store' } }] },
      { id: 9, class: HOSTILE, fields: [] },
    ],
  });
  const { stdout } = await heap(box, ...args);
  t.regex(
    stdout,
    /Found {2}32 B in 1 object\n.*Object 7 {2}Array, 32 B, retains 30\.0 KB\n.*Referrers: 1\n.*Fields: 30\n/s,
  );
});

test('a snapshot can come through a pipe', async (t) => {
  const box = sandbox(t);
  const script = `gzip < ${shot(box, 'a', 3)} | node "$0" heap /dev/stdin`;
  t.regex((await box.command('sh', ['-c', script, CLI]).done).stdout, /3\.05 KB in 7 objects/);
});

test('a failure names its cause and leaves an earlier output as it was', async (t) => {
  const box = sandbox(t);
  shot(box, 'a', 1);
  box.write('out', 'earlier');
  fs.mkdirSync(box.path('folder'));
  const cases = [
    [[], 2, /missing required argument 'snapshot'/],
    [['a', 'a', 'a'], 2, /too many arguments/],
    [['a', '--tracess'], 2, /Did you mean --traces/],
    [['a', '--format=xml'], 2, /text, json/],
    [['a', '--find=Session'], 2, /--find=Session: expected T:text/],
    [['a', '--track=x'], 2, /--track=x: expected an object's id/],
    [['a', '--out=no/out'], 2, /the folder "no" does not exist/],
    [['a', '--out=./a'], 2, /is a snapshot that is being read/],
    [['\x1b[2J'], 1, /cannot read \\x1b\[2J/],
    [['a', '--track=8', '--out=out'], 1, /a has no object 8/],
    [['a', 'none', '--out=out'], 1, /cannot read none: no such file/],
    [['folder'], 1, /cannot read folder: it is a folder/],
  ];
  for (const [args, code, message] of cases) {
    const result = await heap(box, ...args);
    t.like(result, { code, stdout: '' });
    t.regex(result.stderr, message);
    t.regex(result.stderr, /^monoprof: .*\n$/);
  }
  t.is(box.read('out'), 'earlier');
});
