const { gzipSync } = require('node:zlib');
const test = require('ava').default;
const fc = require('fast-check');
const { classGrowth } = require('../../report/heap/analysis');
const { loadHeap } = require('../../report/heap/model');
const { findObjects, trackObject } = require('../../report/heap/objects');
const { Scanner } = require('../../report/heap/scanner');
const { sandbox } = require('../support/run');
const { snapshot } = require('./synthetic');

const load = (box, content) => loadHeap(box.write('a.heapsnapshot', content));
const loadNodes = (box, nodes) => load(box, JSON.stringify(snapshot(nodes)));

const SMALL = [
  { edges: [[1]] },
  { name: 'List', size: 10, edges: [[2], [3, 'weak']] },
  { name: 'List', size: 20, edges: [[3]] },
  { name: 'é "😀"\n\\', type: 'string', size: 40 },
];
const SMALL_CLASSES = [
  { name: 'List', count: 2, bytes: 30, retained: 70 },
  { name: '(string)', count: 1, bytes: 40, retained: 40 },
];

function reachable(nodes, without) {
  const seen = new Set([0]);
  for (const node of seen) {
    for (const [target, type] of nodes[node].edges) if (type !== 'weak' && target !== without) seen.add(target);
  }
  return seen;
}

test('retained sizes are what removing a node would free, in any graph', async (t) => {
  const box = sandbox(t);
  const graphs = fc.integer({ min: 2, max: 40 }).chain((count) => {
    const edge = fc.tuple(fc.nat(count - 1), fc.constantFrom('property', 'element', 'internal', 'weak'));
    const edges = fc.array(edge, { minLength: 1, maxLength: 4 });
    const node = fc.record({ name: fc.constantFrom('A', 'B', 'C'), size: fc.integer({ min: 1, max: 999 }), edges });
    return fc.array(node, { minLength: count, maxLength: count });
  });
  const holds = async (nodes) => {
    nodes[0].size = 0;
    const heap = await loadNodes(box, nodes);
    const live = [...reachable(nodes)];
    const sum = (list) => list.reduce((bytes, n) => bytes + nodes[n].size, 0);
    const freedBy = (n) => {
      const left = reachable(nodes, n);
      return live.filter((other) => !left.has(other));
    };
    for (const n of live.slice(1)) t.is(heap.retained[n], sum(freedBy(n)));
    t.is(heap.retained[0], sum([...nodes.keys()]));
    t.is(
      heap.summary.routes.reduce((bytes, route) => bytes + route.bytes, 0),
      heap.retained[0],
    );
    for (const row of live.length === nodes.length ? heap.summary.classes : []) {
      const instances = live.slice(1).filter((n) => nodes[n].name === row.name);
      t.is(row.retained, sum([...new Set(instances.flatMap(freedBy))]));
    }
  };
  await fc.assert(fc.asyncProperty(graphs, holds), { seed: 1, numRuns: 400 });
});

test("a WeakMap's value belongs to its key, and a shortcut keeps nothing alive", async (t) => {
  const entry = '1 / part of key (Key @3) -> value (Value @7) pair in WeakMap (table @5)';
  const { retained } = await loadNodes(sandbox(t), [
    { edges: [[1, 'shortcut'], [2]] },
    { name: 'Key', size: 1, edges: [[3, 'internal', entry]] },
    {
      type: 'array',
      size: 10,
      edges: [
        [1, 'weak'],
        [3, 'internal', entry],
        [3, 'shortcut'],
      ],
    },
    { name: 'Value', size: 100 },
  ]);
  t.deepEqual([...retained.slice(0, 4)], [111, 101, 10, 100]);
});

test('sizes over 4 GB are exact', async (t) => {
  const nodes = [{ edges: [[1]] }, { name: 'A', size: 3, edges: [[2]] }, { name: 'B', size: 2 ** 33 + 1 }];
  const { summary } = await loadNodes(sandbox(t), nodes);
  t.like(summary.classes, [{ retained: 2 ** 33 + 4 }, { bytes: 2 ** 33 + 1 }]);
});

test('a deep list whose end shares many objects with the root is one route', async (t) => {
  const length = 100_000;
  const shared = Array.from({ length }, (_, i) => [length + 1 + i, 'element']);
  const links = Array.from({ length }, (_, i) => ({
    name: 'Link',
    size: 8,
    edges: i + 1 < length ? [[i + 2], [i]] : shared,
  }));
  const items = shared.map(() => ({ name: 'Item', size: 1 }));
  const holder = { name: 'Holder', edges: shared };
  const top = { type: 'synthetic', name: 'Handles', edges: [[1], [2 * length + 1]] };
  const heap = await loadNodes(sandbox(t), [{ edges: [[2 * length + 2]] }, ...links, ...items, holder, top]);
  t.deepEqual(heap.summary.classes[0], { name: 'Link', count: length, bytes: 8 * length, retained: 8 * length });
  t.like(trackObject(heap, 2 * length + 1).path.slice(1), [{ class: 'Link' }, { name: 'next', repeats: true }]);
  t.like(findObjects(heap, { text: 'Lin' }, 2), { count: length, objects: [{ id: 3 }, { id: 5 }] });
});

const sorted = Object.fromEntries(Object.entries(snapshot(SMALL)).sort());
const FORMS = {
  'as V8 writes it': JSON.stringify(snapshot(SMALL)),
  'with other fields in another order': JSON.stringify(
    snapshot(SMALL, ['edge_count', 'id', 'new', 'name', 'self_size', 'type']),
  ),
  'indented, with sorted keys': `\r\n${JSON.stringify(sorted, null, '\t')}\n`,
  'with unknown keys': JSON.stringify({ a: 1, ...snapshot(SMALL), b: [{ c: '"]}' }], d: null }),
  gzipped: gzipSync(JSON.stringify(sorted)),
};
for (const [form, content] of Object.entries(FORMS)) {
  test(`a snapshot is read ${form}`, async (t) => {
    const heap = await load(sandbox(t), content);
    t.deepEqual(heap.summary.classes, SMALL_CLASSES);
    t.like(trackObject(heap, 7), {
      value: SMALL[3].name,
      dominator: 5,
      referrers: [{ kind: 'property' }, { kind: 'weak' }],
    });
  });
}

test('numbers and strings are the same however the stream is split', async (t) => {
  const strings = fc.array(
    fc.string({ unit: fc.oneof(fc.constantFrom('"', '\\', ']', '\ud800'), fc.string({ unit: 'binary' })) }),
  );
  const holds = async (numbers, texts, step) => {
    const bytes = Buffer.from(JSON.stringify(numbers, null, 1) + JSON.stringify(texts));
    const scanner = new Scanner(
      (async function* () {
        for (let at = 0; at < bytes.length; at += step) yield bytes.subarray(at, at + step);
      })(),
    );
    const read = [];
    await scanner.rows(1, (batch, length) => read.push(...batch.subarray(0, length)));
    const table = await scanner.strings();
    t.deepEqual([read, Array.from({ length: table.count }, (_, i) => table.get(i))], [numbers, texts]);
  };
  await fc.assert(fc.asyncProperty(fc.array(fc.nat()), strings, fc.integer({ min: 1, max: 9 }), holds), { seed: 1 });
});

test('a string of several megabytes is whole', async (t) => {
  const name = 'ä€\n'.repeat(500_000);
  const { summary } = await loadNodes(sandbox(t), [{ edges: [[1]] }, { name }]);
  t.true(summary.classes[0].name === name);
});

test('a snapshot cut at any offset is said to be cut', async (t) => {
  const box = sandbox(t);
  for (const whole of [Buffer.from(FORMS['as V8 writes it']), FORMS.gzipped]) {
    for (let length = 2; length < whole.length; length++) {
      await t.throwsAsync(load(box, whole.subarray(0, length)), { message: /a\.heapsnapshot is cut short/ });
    }
  }
});

function changed(change) {
  const value = snapshot(SMALL);
  change(value);
  return JSON.stringify(value);
}

const BAD = [
  ['', /is empty/],
  ['\x7fELF', /does not start with a JSON object/],
  ['{"name":"a"}', /has no "snapshot" key/],
  ['{"nodes":[{"id":1}],"startTime":1}', /is a CPU profile/],
  ['{"head":{}}', /is a sampling heap profile/],
  ['{"snapshot":{}}', /no usable "snapshot.meta.node_fields"/],
  [changed((s) => s.snapshot.meta.node_fields.pop()), /lacks "edge_count"/],
  [changed((s) => Object.assign(s.snapshot, { node_count: 2e9 })), /2000000000 nodes .* cannot hold/],
  [changed((s) => Object.assign(s.snapshot, { edge_count: -1 })), /"edge_count" is not a whole number/],
  [changed((s) => s.snapshot.node_count++), /announces 5 nodes but has 4/],
  [changed((s) => s.snapshot.edge_count--), /more than the 3 edges/],
  [changed((s) => s.nodes.pop()), /"nodes" ends within a record/],
  [changed((s) => s.nodes[4]++), /its nodes own 5 edges/],
  [changed((s) => s.nodes.fill(99, 0, 1)), /node 0 has the undeclared type 99/],
  [changed((s) => s.nodes.fill(-1, 3, 4)), /unexpected "-" at byte \d+, in "nodes"/],
  [changed((s) => s.edges[2]++), /edge 0 points at no node/],
  [changed((s) => s.edges.fill(2 ** 32, 1, 2)), /name of edge 0 is not among its strings/],
  [changed((s) => s.strings.pop()), /name of node 3 is not among its strings/],
  [changed((s) => delete s.strings), /has no "strings"/],
  [FORMS['as V8 writes it'].repeat(2), /more data follows/],
  [Buffer.from(FORMS.gzipped).fill(0xff, 10, 30), /is damaged: gzip says/],
];
for (const [content, message] of BAD) {
  test(`a bad file is refused: ${message.source}`, async (t) => {
    t.is((await t.throwsAsync(load(sandbox(t), content), { message })).exitCode, 1);
  });
}

test('growth by class covers classes that came and went', (t) => {
  const row = (name, count) => ({ name, count, bytes: count * 8 });
  const growth = classGrowth(
    [row('same', 1), row('new', 2), row('more', 9)],
    [row('same', 1), row('more', 4), row('gone', 3)],
  );
  t.deepEqual(growth, [row('more', 5), row('new', 2), row('gone', -3)]);
});
