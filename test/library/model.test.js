// The model on real runs, and the manual's examples as they are printed.
const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { readHeap, readProfile } = require('../../report/library');
const { knownLog } = require('../export/logs');
const { onEachNode, root } = require('../support/run');
const { project } = require('./project');

const manual = fs.readFileSync(path.join(root, 'docs/log-library.md'), 'utf8');
const [ANALYSIS, PROFILE, HEAP] = Array.from(manual.matchAll(/```js\n(.*?)```/gs), ([, code]) => code);

const SHOP = `
const { tax } = require('tax');
class Cart {
  constructor() { this.items = []; }
  add(item) { this.items.push(item); }
  get size() { return this.items.length; }
  total() { return this.items.reduce((sum, item) => sum + tax(item), 0); }
}
function Till() {}
Till.prototype.ring = function (cart) { return cart.total() + cart.size; };
const clerk = { greet() {} };
const cart = new Cart();
for (let i = 0; i < 3; i++) cart.add(i);
clerk.greet();
new Till().ring(cart);`;

test("the manual's analysis and profile run", async (t) => {
  const box = project(t);
  box.write('output.mlpd', knownLog().sample(['Cart.total'], 2).sample(['Cart.add']).end().bytes());
  t.like(await box.node([box.write('analysis.mjs', ANALYSIS)]).done, { stdout: '200 ms  main in yaml\n', stderr: '' });
  t.like(await box.node([box.write('profile.js', PROFILE)]).done, { stdout: 'yaml 200\nCart.total 20\n', stderr: '' });
  const profile = await readProfile(box.path('output.mlpd'));
  t.deepEqual(JSON.parse(JSON.stringify(profile.report)), await box.report(box.path('output.mlpd')));
  t.is(profile.selfMs, profile.report.sample.totalMs);
  t.like(profile.find('yaml').functions[0].callers(), [{ function: { name: 'main', totalMs: 750 }, totalMs: 200 }]);
  t.throws(() => profile.find('X:y'), { message: /bad item "X:y"/ });
});

onEachNode(test, 'packages, modules, classes and functions are found by callspec', async (t, box) => {
  box.write('node_modules/tax/index.js', 'exports.tax = function tax(cents) { return cents * 1.2; };');
  t.like(await box.monoprof(['--profile=log:calls', box.write('shop.js', SHOP)]).done, { code: 0 });
  const profile = await readProfile(box.path('output.mlpd'));
  const called = (code) => code.functions.filter(({ calls }) => calls > 0);
  const found = (spec) => Object.fromEntries(called(profile.find(spec)).map(({ name, calls }) => [name, calls]));
  t.deepEqual(found('T:Cart'), { Cart: 1, add: 3, 'get size': 1, total: 1 });
  t.deepEqual(found('M:Till:ring,M:Cart:size,M:clerk:*'), { 'Till.ring': 1, 'get size': 1, greet: 1 });
  t.deepEqual(found('all,-program'), { tax: 3 });
  t.like(profile.find('N:tax/index').packages, [{ name: 'tax', calls: 3, modules: [{ package: 'tax' }] }]);
  const classes = profile.find('N:shop.js').classes.map(({ name, calls }) => [name, calls]);
  t.deepEqual(Object.fromEntries(classes), { Cart: 6, Till: 2, clerk: 1 });

  box.write('shop.js', SHOP.replace('Cart {', 'Cart { /* changed */\n'));
  t.deepEqual(
    called((await readProfile(box.path('output.mlpd'))).find('T:Cart')).map(({ name }) => name),
    ['Cart'],
  );
});

test('heap objects have their class, size, fields, strings and referrers', async (t) => {
  const box = project(t);
  const program = `
    class Session { constructor(user) { this.user = user; this.tags = [user + ' has a long concatenated tag']; } }
    globalThis.current = new Session('ada');
    require('v8').writeHeapSnapshot('app.heapsnapshot');`;
  await box.node(['-e', program]).done;
  t.regex((await box.node(['-e', HEAP]).done).stdout, /^ada .*current.*\n$/);

  const heap = await readHeap(box.path('app.heapsnapshot'));
  const [session, ...others] = heap.objects('Session');
  t.deepEqual(others, []);
  t.like(
    heap.classes.find(({ name }) => name === 'Session'),
    { count: 1, bytes: session.bytes },
  );
  const tags = session.field('tags');
  t.is(tags.field(0).value, 'ada has a long concatenated tag');
  t.true(session.retained >= session.bytes + tags.retained);
  t.like(tags.referrers(), [{ kind: 'property', name: 'tags', object: { id: session.id, class: 'Session' } }]);
  t.is(tags.dominator.id, session.id);
  t.true(session.fields().some(({ name, object }) => name === 'user' && object.class === '(string)'));
  t.is(heap.object(tags.id).class, 'Array');
  t.is(session.field('missing'), undefined);
});
