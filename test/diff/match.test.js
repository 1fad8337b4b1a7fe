const test = require('ava');
const { matchFunctions } = require('../../report/diff/functions');

/** Functions are written "name file:line" or "name file:line:column". */
function matches(before, after) {
  const [earlier, later] = [before, after].map((texts) =>
    texts.map((text) => {
      const [, name, file, line, column = 1] = /^(\S+) (.*?):(\d+)(?::(\d+))?$/.exec(text);
      return { text, name, file, line: Number(line), column: Number(column), kind: 'js' };
    }),
  );
  const pairs = matchFunctions(earlier, later);
  return earlier.map((info) => pairs.get(info)?.text ?? null);
}

const anonymous = (...lines) => lines.map((line) => `(anonymous) /a.js:${line}`);

test('files are matched across folders by the longest ending, and never across packages', (t) => {
  const inFolder = (root) =>
    ['src/a/index.js', 'src/b/index.js', 'index.js', 'node_modules/x/index.js'].map((file) => `run ${root}/${file}:1`);
  t.deepEqual(matches(inFolder('/ci/1'), inFolder('/home/me/app').reverse()), inFolder('/home/me/app'));
  t.deepEqual(matches(['run /a/node_modules/x/i.js:1'], ['run /a/node_modules/y/i.js:1']), [null]);
  const upgraded = (version) => [`run /a/node_modules/.pnpm/x@${version}/node_modules/x/i.js:${version}`];
  t.deepEqual(matches(upgraded(1), upgraded(2)), upgraded(2));
});

test('a renamed file is known by its functions, and a moved function by its name', (t) => {
  const bundles = (one, two) => [
    `a /${one}.js:1`,
    `(anonymous) /${one}.js:5`,
    `b /${two}.js:1`,
    `(anonymous) /${two}.js:5`,
  ];
  t.deepEqual(matches(bundles('x.1f', 'y.2e'), bundles('x.9c', 'y.7d')), bundles('x.9c', 'y.7d'));
  t.deepEqual(matches(['a /a.js:1', 'b /a.js:9', 'c /a.js:20'], ['a /a.js:1', 'b /util.js:3']), [
    'a /a.js:1',
    'b /util.js:3',
    null,
  ]);
});

test('namesakes follow the lines around them', (t) => {
  t.deepEqual(matches(anonymous(10, 20), anonymous(20, 30)), anonymous(20, 30));
  t.is(matches(anonymous(10, 20), anonymous(5, 10))[0], '(anonymous) /a.js:10');
  const moved = ['top /a.js:1', ...anonymous(3), 'low /a.js:60', ...anonymous(62)];
  t.deepEqual(
    matches(['top /a.js:1', ...anonymous(3), 'low /a.js:10', ...anonymous(12)], [...moved, ...anonymous(12)]),
    moved,
  );
  t.deepEqual(matches(anonymous('1:100', '1:900'), anonymous('1:110', '1:500', '1:905')), anonymous('1:110', '1:905'));
});
