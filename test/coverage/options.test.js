const fs = require('node:fs');
const test = require('ava');
const { readFilterFile } = require('../../agent/coverage/filter-file.ts');
const { fromOlderSpelling } = require('../../agent/coverage/options.ts');
const { Selection } = require('../../report/coverage/selection.ts');
const { onEachNode, sandbox } = require('../support/run');
const { calls, cover, start } = require('./support');

function app(t) {
  const box = sandbox(t);
  box.write('package.json', '{ "name": "app" }');
  box.write('node_modules/dep/index.js', 'exports.a = 1;');
  box.write(
    'lib/cart.js',
    "module.exports = class Cart {\n  add(n) {\n    if (n) return 1;\n    return 0;\n  }\n  '<&,'() {}\n};",
  );
  box.write('main.js', "require('dep');\nnew (require('./lib/cart'))().add(1);");
  return box;
}

test("the default result is Mono's XML, without node_modules", async (t) => {
  const box = app(t);
  t.like(await start(box, '', ['main.js']).done, { code: 0, stdout: '', stderr: '' });
  const xml = box.read('coverage.xml');
  t.regex(xml, /^<\?xml version="1.0"\?>\n<coverage version="0.3">\n\t<assembly name="app" guid="[\dA-F-]{36}" /);
  t.regex(xml, /<class name="Cart" method-count="2" full="0" partial="1"\/>/);
  t.regex(xml, /class="Cart" name="add" .*\n\t\t<statement offset="0" counter="1" line="3" column="5"\/>/);
  t.regex(xml, /name="&lt;&amp;,"/);
  t.notRegex(xml, /node_modules/);
});

test('several formats share a folder, and genhtml reads the lcov file', async (t) => {
  const box = app(t);
  const { stdout } = await start(box, 'format=lcov,format=html,format=cobertura,format=text,output=out', ['main.js'])
    .done;
  t.regex(stdout, /cart.js +\| +75 \| +50 \| +50 \| +66.66 \| 4/);
  t.regex(box.read('out/cobertura-coverage.xml'), /lines-valid="5" lines-covered="4"/);
  t.regex(box.read('out/index.html'), /Code coverage report/);
  const genhtml = await box.command('genhtml', ['--branch-coverage', '-o', 'site', 'out/lcov.info']).done;
  t.is(genhtml.code, 0, genhtml.stderr);
  t.regex(genhtml.stdout, /4 of 5 lines/);
});

test('a command gets the result, and a line that matches nothing warns', async (t) => {
  const options = 'format=lcov,output=|grep SF:,covfilter=+[dep],covfilter=+[app]Cart,covfilter=+[app]src/';
  const { stdout, stderr } = await start(app(t), options, ['main.js']).done;
  t.deepEqual(stdout.trim().split('\n').sort(), ['SF:lib/cart.js', 'SF:node_modules/dep/index.js']);
  t.is(stderr, 'monoprof: warning: covfilter: "+[app]src/" matches nothing that was measured\n');
});

test('+ beats - in any order, and narrows only where it is no exception', (t) => {
  const box = app(t);
  const covered = (text) => {
    const selection = new Selection(readFilterFile(box.write('filter', text), box.dir), box.dir);
    const files = ['main.js', 'lib/a.js', 'lib/a.test.js', 'node_modules/dep/index.js'];
    return files.filter((file) => selection.filterOf(box.path(file))?.(undefined)).join(' ');
  };
  t.is(covered('-[app]lib/\n+[app]lib/a.js'), 'main.js lib/a.js');
  t.is(covered('+[app]lib/a.js\n-[app]lib/'), 'main.js lib/a.js');
  t.is(covered('+[app]lib/'), 'lib/a.js lib/a.test.js');
  t.is(covered('-[.]*.test.js'), 'main.js lib/a.js');
  t.is(covered('+[d*]'), 'node_modules/dep/index.js');
  t.is(fromOlderSpelling('cov:@my/app/lib/a'), 'coverage:covfilter="+[@my/app]lib/a"');
});

test('a filter file means the same however it was saved', (t) => {
  const box = sandbox(t);
  const read = (bytes) => readFilterFile(box.write('filter', bytes), box.dir).map(({ label, ...rule }) => rule);
  const clean = '-[app]lib/\n# Comment\n+[app]lib/é.js\n';
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const saved = [`\ufeff${clean}`, utf16(`\ufeff${clean}`), utf16(`\ufeff${clean}`).swap16(), utf16(clean)];
  for (const bytes of [...saved, ' - [ app ] lib\\ \r\n\t+[app]./lib/e\u0301.js # why\r']) {
    t.deepEqual(read(bytes), [
      { includes: false, package: 'app', prefix: 'lib/' },
      { includes: true, package: 'app', prefix: 'lib/é.js' },
    ]);
  }
  t.throws(() => read(Buffer.from(clean, 'latin1')), { message: /filter:3: .* save the file as UTF-8/ });
  t.throws(() => read('#'.repeat(2 ** 20 + 1)), { message: /over 1 MB/ });
});

test('a wrong call stops the run before the program starts', async (t) => {
  const box = sandbox(t);
  box.write('main.js', "console.log('ran')");
  box.write('filter.txt', '# fine\n+[app\n');
  for (const [options, message] of [
    ['covfilter-file=filter.txt', /filter.txt:2: "\+\[app" is malformed/],
    ['covfilter-file=none.txt', /no such file \(looked for .*none.txt\)/],
    ['format=lcvo', /Did you mean "lcov"/],
    ['output=no/c.xml', /the folder "no" does not exist/],
  ]) {
    const { code, stdout, stderr } = await start(box, options, ['main.js']).done;
    t.deepEqual([code, stdout, fs.readdirSync(box.dir).length], [2, '', 2]);
    t.regex(stderr, message);
  }
});

onEachNode(test, "Node's own test runner is covered, though its first process has no inspector", async (t, box) => {
  box.write('lib.js', 'exports.used = function used() {};\nexports.unused = function unused() {};');
  box.write('never.js', 'console.log(1);');
  box.write('lib.test.js', "require('node:test')('it', () => require('./lib').used());");
  const { code, stderr, files } = await cover(box, 'all,functions=90', ['--', 'node', '--test']);
  t.regex(stderr, /^monoprof: [^\n]*functions[^\n]*\n$/);
  t.is(code, 1);
  t.deepEqual(calls(files['lib.js']), { used: 1, unused: 0 });
  t.deepEqual(files['never.js'].s, { 0: 0 });
});
