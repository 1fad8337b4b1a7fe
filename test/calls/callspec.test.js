const test = require('ava');
const fc = require('fast-check');
const { nameOf } = require('../../agent/calls/names');
const { forEachChild, isFunction } = require('../../agent/calls/syntax');
const { itemsForError, matchesPattern, parseCallspec, selectorFor } = require('../../proto/callspec');

const own = { name: 'shop', folder: '/app' };
const installed = { name: '@acme/db', folder: '/app/node_modules/@acme/db' };
const FUNCTIONS = {
  main: [
    { path: '/app/main.js', package: own },
    { name: 'main', owner: '' },
  ],
  add: [
    { path: '/app/src/cart.ts', package: own },
    { name: 'add', owner: 'Cart' },
  ],
  size: [
    { path: '/app/src/cart.ts', package: own },
    { name: 'get size', owner: 'Cart' },
  ],
  Cart: [
    { path: '/app/src/cart.ts', package: own },
    { name: 'Cart', owner: 'Cart', constructs: true },
  ],
  query: [
    { path: `${installed.folder}/lib/pool.js`, package: installed },
    { name: 'query', owner: 'db.Pool' },
  ],
};

function chosen(text) {
  const spec = parseCallspec(text);
  const includes = ([, [file, callee]]) => selectorFor(spec, file, '/app')?.(callee).length > 0;
  return Object.entries(FUNCTIONS)
    .filter(includes)
    .map(([name]) => name)
    .join(' ');
}

test('each kind of item chooses its functions, and the last match wins', (t) => {
  const expected = {
    all: 'main add size Cart query',
    disabled: 'main add size Cart query',
    program: 'main add size Cart',
    'shop,-N:src': 'main',
    '@acme/db': 'query',
    '@acme/*': 'query',
    'N:src/cart': 'add size Cart',
    'N:./src/': 'add size Cart',
    'N:sr': '',
    'N:../app/*.ts': 'add size Cart',
    'N:/app/main.js': 'main',
    'N:@acme/db/lib': 'query',
    'T:Cart': 'add size Cart',
    'T:Pool': 'query',
    'T:db.*': 'query',
    'M:Cart:size': 'size',
    'M:Cart::add': 'add',
    'M:Cart:.ctor': 'Cart',
    'M::ma*, M::query': 'main query',
    'T:Cart,-M:Cart:add': 'size Cart',
    '-M:Cart:add,T:Cart': 'add size Cart',
    'all,-program,M::main': 'main query',
    'E:all': '',
    '-program': '',
  };
  t.deepEqual(Object.fromEntries(Object.keys(expected).map((text) => [text, chosen(text)])), expected);
});

test('a file is ruled out by its path where that is certain', (t) => {
  const isRuledOut = (text) => selectorFor(parseCallspec(text), FUNCTIONS.query[0], '/app') === undefined;
  for (const text of ['program', 'T:Pool,-@acme/db', 'program,-M::query', 'E:all']) t.true(isRuledOut(text), text);
  for (const text of ['T:Cart', 'all,-M::query', '-all,M::query']) t.false(isRuledOut(text), text);
});

test('E: items choose types of error', (t) => {
  const spec = parseCallspec('E:all,-E:*Error,E:TypeError');
  const isChosen = (type) => itemsForError(spec, type).length > 0;
  t.deepEqual(['TypeError', 'RangeError', 'Timeout'].map(isChosen), [true, false, true]);
});

test('a bad item is named, with its position and the fix', (t) => {
  for (const [text, message] of [
    ['all,,program', /bad item "" at position 5 .*it is empty/],
    ['all, -T:', /bad item "-T:" at position 6 .*a name must follow "T:"/],
    ['src/cart.js', /for a path write N:src\/cart\.js/],
    ['T:Cart:add', /for a method write M:Cart:add/],
    ['M:Cart:', /a method is written M:Class:method/],
    ['constructor:x', /"constructor:" is not one of/],
  ]) {
    t.throws(() => parseCallspec(text), { message });
  }
});

test('patterns agree with regular expressions', (t) => {
  const word = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 6 });
  const agrees = (pattern, text) =>
    matchesPattern(pattern, text) === RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(text);
  t.notThrows(() => fc.assert(fc.property(word('ab*'), word('ab'), agrees), { seed: 1, numRuns: 2000 }));
});

test('a function takes its name and its owner from its place', (t) => {
  const expected = {
    'const f = (() => {})': ':f',
    'Pool.prototype.query = function () {}': 'Pool:query',
    'Pool.prototype = { end() {} }': 'Pool:end',
    'Object.assign(Pool.prototype, { end() {} })': 'Pool:end',
    'module.exports.run = () => {}': ':run',
    'function Pool() {}': 'Pool:Pool',
    'class A { #b = () => {} }': 'A:#b',
    'class A { static *[Symbol.iterator]() {} }': 'A:[Symbol.iterator]',
    'var A = class _A { set b(v) {} }': 'A:set b',
    'const o = { f: __name(() => {}, "f") }': 'o:f',
    'export default function () {}': ':default',
    'run(() => {})': ':',
  };
  for (const [source, name] of Object.entries(expected)) {
    const visit = (path) => {
      if (isFunction(path.at(-1))) t.is(`${nameOf(path).owner}:${nameOf(path).name}`, name, source);
      else forEachChild(path.at(-1), (child) => visit([...path, child]));
    };
    visit([require('acorn').parse(source, { ecmaVersion: 'latest', sourceType: 'module', preserveParens: true })]);
  }
});
