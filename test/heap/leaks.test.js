// Real snapshots of programs with planted leaks.
const test = require('ava').default;
const { analyzeHeap, analyzeSnapshots } = require('../../report/heap/analysis');
const { loadHeap } = require('../../report/heap/model');
const { onEachNode, program } = require('../support/run');

/** Each leak's source, what the first finding calls it, and what piles up there. */
const LEAKS = {
  cache: [
    `class Session { constructor(id) { this.id = id; this.data = new Array(100).fill(id); } }
     EXPORT const sessions = new Map();
     function leak(i) { sessions.set('s' + i, new Session(i)); }`,
    'sessions (Map) in cache.EXT',
    'Session',
  ],
  listeners: [
    `const bus = new (process.getBuiltinModule('events'))().setMaxListeners(0);
     function leak(i) { const data = new Array(100).fill(i); bus.on('tick', function onTick() { return data; }); }`,
    '"tick" listeners of bus (EventEmitter) in listeners.EXT',
    'function onTick',
  ],
  chain: [
    `let latest = () => {};
     function leak(i) {
       const [previous, data] = [latest, new Array(100).fill(i)];
       latest = function link() { return [previous, data]; };
     }`,
    'latest (function link) in chain.EXT',
    'function link',
  ],
  timers: [
    `function leak(i) {
       const data = new Array(100).fill(i);
       setInterval(function poll() { return data; }, 1e6 + (i % 3)).unref();
     }`,
    'timers that call poll in timers.EXT:3',
    'Timeout',
  ],
  global: [
    `globalThis.seen = {};
     function leak(i) { seen['key' + i] = new Array(100).fill(i); }`,
    'globalThis.seen (Object)',
    'Array',
  ],
};
const NAMES = Object.keys(LEAKS);
const COUNT = 2000;

/** One leak grows between each shot and the next, while the earlier ones stay as large as they are. */
const DRIVER = `(async () => {
  const leaks = [];
  for (const name of ${JSON.stringify(NAMES)}) leaks.push(await LOAD('./' + name + '.EXT'));
  for (const { leak } of leaks) for (let i = 0; i < 200; i++) leak(-1 - i);
  for (let shot = 0; shot <= leaks.length; shot++) {
    await new Promise(setImmediate);
    process.getBuiltinModule('v8').writeHeapSnapshot(shot + '.heapsnapshot');
    for (let i = 0; i < ${COUNT}; i++) leaks[shot]?.leak(i);
  }
})()`;

const SYSTEMS = {
  CommonJS: { EXT: 'js', LOAD: 'require', EXPORT: '', tail: 'exports.leak = leak;' },
  ESM: { EXT: 'mjs', LOAD: 'import', EXPORT: 'export', tail: 'export { leak };' },
};

for (const [system, words] of Object.entries(SYSTEMS)) {
  const fill = (text) => text.replace(/\b(EXT|LOAD|EXPORT)\b/g, (word) => words[word]);
  onEachNode(test, `the first finding names the holder of each classic leak in ${system}`, async (t, box) => {
    for (const name of NAMES) box.write(fill(`my app/${name}.EXT`), fill(`${LEAKS[name][0]}\n${words.tail}`));
    t.like(await box.node([box.write(fill('my app/main.EXT'), fill(DRIVER))]).done, { code: 0, stderr: '' });
    let heap = await loadHeap(box.path('0.heapsnapshot'));
    for (const [i, name] of NAMES.entries()) {
      const earlier = heap.summary;
      heap = await loadHeap(box.path(`${i + 1}.heapsnapshot`));
      const [first, ...others] = analyzeHeap(heap, earlier).findings;
      const [, holder, item] = LEAKS[name];
      t.like(first, { holder: fill(holder), items: { name: item, count: COUNT } });
      t.is(first.file, name === 'global' ? undefined : box.path(fill(`my app/${name}.EXT`)));
      t.true(first.bytes > COUNT * 800);
      t.deepEqual(
        others.filter(({ bytes, path }) => path[0].kind !== 'engine' && bytes > first.bytes / 10),
        [],
      );
    }
    const biggest = analyzeHeap(heap).findings.slice(0, NAMES.length);
    t.deepEqual(biggest.map(({ holder }) => holder).sort(), NAMES.map((name) => fill(LEAKS[name][1])).sort());
    t.deepEqual(analyzeHeap(heap, heap.summary).findings, []);
  });
}

onEachNode(test, "a server's leak in a private field is found among its warm-up", async (t, box) => {
  t.like(await box.node([program('leaky-server.js')]).done, { code: 0, stderr: '' });
  const { stdout } = await box.monoprof(['heap', '1.heapsnapshot', '2.heapsnapshot', '--format=json']).done;
  const { findings, growth } = JSON.parse(stdout);
  t.like(findings[0], {
    holder: 'app.audit.#entries (Array) in leaky-server.js',
    items: { name: 'Entry', count: 600 },
  });
  t.like(
    growth.find(({ name }) => name === 'Entry'),
    { count: 600 },
  );
});

onEachNode(
  test,
  'data that is only reached another way has not grown, and data that grew in place has',
  async (t, box) => {
    const source = `
    const rooms = new Map(Array.from({ length: 50 }, (_, i) => [i, { history: [] }]));
    const hooks = {};
    function start() {
      const table = Array.from({ length: 20000 }, (_, i) => ({ i }));
      hooks.first = () => table;
      hooks.move = () => { hooks.first = hooks.move = null; hooks.second = function second() { return table; }; };
    }
    function talk() { for (const { history } of rooms.values()) for (let i = 0; i < 100; i++) history.push({ i }); }
    const shot = (name) => require('node:v8').writeHeapSnapshot(name);
    start();
    talk();
    setImmediate(() => { shot('1'); hooks.move(); talk(); setImmediate(shot, '2'); });`;
    await box.node([box.write('chat.js', source)]).done;
    const { findings } = await analyzeSnapshots({ earlier: box.path('1'), later: box.path('2') });
    const own = findings.filter(({ file }) => file === box.path('chat.js'));
    t.deepEqual(
      own.map(({ holder, items }) => [holder, items]),
      [['rooms[*].history (Array) in chat.js', { name: 'Object', count: 5000 }]],
    );
  },
);

onEachNode(test, 'waiting calls and listeners on process are traced to their functions', async (t, box) => {
  const source = `const never = new Promise(() => {});
    async function load(data) { await never; return data; }
    const listen = (data) => process.on('tick', () => data);
    process.setMaxListeners(0);
    for (let i = 0; i < 1000; i++) { load(new Array(400).fill(i)); listen(new Array(200).fill(i)); }
    setImmediate(() => require('node:v8').writeHeapSnapshot('1'));
    globalThis.load = load;`;
  const file = box.write('app.js', source);
  await box.node([file]).done;
  t.like((await analyzeSnapshots({ later: box.path('1') })).findings.slice(0, 2), [
    { holder: 'never (Promise) in app.js', items: { name: 'suspended call load', count: 1000, file, line: 2 } },
    { holder: '"tick" listeners of process', items: { name: 'function', count: 1000, file, line: 3 } },
  ]);
});
