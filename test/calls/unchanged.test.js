// An instrumented program does and prints what it would have without the agent.
const fs = require('node:fs');
const test = require('ava');
const { nodes, onEachNode, sandbox } = require('../support/run');
const { countCalls, linkPackages, outcome, readCalls, traceOf } = require('./support');

const HAZARDS = fs.readFileSync(`${__dirname}/hazards.txt`, 'utf8');

onEachNode(test, 'hazardous code behaves the same when counted and when traced', async (t, box) => {
  box.write('hazards.js', HAZARDS);
  const plain = outcome(await box.node(['hazards.js']).done);
  t.regex(plain.stdout, /done@\d+/);
  const counted = await countCalls(box, ['hazards.js']);
  t.deepEqual(outcome(counted), plain);
  t.like(counted.counts, { thrower: 3, counts: 3, stream: 3, waits: 1, Derived: 1, 'get double': 1, h: 1 });

  const env = { MONO_LOG_DEST: 'trace.txt' };
  t.deepEqual(outcome(await box.preload('--trace --profile=log:calls', ['hazards.js'], { env }).done), plain);
  const trace = traceOf(box.read('trace.txt'));
  const names = (word) => trace.flatMap((line) => line.match(`^\\d+ ${word}: (\\S+)`)?.[1] ?? []).sort();
  t.true(names('ENTER').length > 1000);
  t.deepEqual(names('LEAVE'), names('ENTER'));
  t.regex(trace.at(-1), /^0 LEAVE/);
});

onEachNode(test, 'marked, express and lodash give the same output with every call instrumented', async (t, box) => {
  linkPackages(box);
  box.write(
    'packages.mjs',
    `import express from 'express';
    import _ from 'lodash';
    import { marked } from 'marked';
    import { get } from 'node:http';
    console.log(marked.parse('# Title\\n\\n- *a* [b](c)\\n- \`d\`\\n\\n| x | y |\\n|---|---|\\n| 1 | 2 |\\n\\n> quote'));
    console.log(_.chain(_.range(30)).groupBy((n) => n % 3).mapValues(_.sum).value(), _.template('<%= a %>!')({ a: 1 }));
    console.log(_.cloneDeep({ a: [new Map([[1, 2]])] }), _.isNative(Math.max), _.isNative(_.map), _.isPlainObject({}));
    const app = express().set('env', 'test');
    app.get('/user/:id', (request, response) => response.json({ ...request.params, ...request.query }));
    app.get('/fail', () => { throw new Error('in a route') });
    const server = app.listen(0, '127.0.0.1', async () => {
      for (const path of ['/user/7?a=b', '/fail', '/none']) {
        const target = { host: '127.0.0.1', port: server.address().port, path, agent: false };
        const response = await new Promise((resolve) => get(target, resolve));
        console.log(response.statusCode, String(await response.toArray()));
      }
      server.close();
    });`,
  );
  const plain = outcome(await box.node(['packages.mjs']).done);
  t.regex(plain.stdout, /<table>.*200 \{"id":"7","a":"b"\}.*in a route.*layer\.js:\d+:\d+/s);
  const counted = await countCalls(box, ['packages.mjs']);
  t.deepEqual(outcome(counted), plain);
  for (const name of ['marked', 'express', 'lodash']) {
    t.true(counted.call.functions.filter(({ file }) => file.includes(`/node_modules/${name}/`)).length > 10, name);
  }
});

const BODY = `const twice = (n: number): number => n * 2;
interface Unused { a: number }
export class Shape { area(side: number): number { return twice(side) } fail(): never { throw new Error('typed') } }
const shape = new Shape();
console.log(shape.area(1), shape.area(2));
try { [1].map(() => shape.fail()) } catch (error) { console.log((error as Error).stack!.split('\\n').slice(0, 5)) }
`;

async function checkTypeScript(t, box, args) {
  const file = box.write(args.at(-1), args.at(-1).endsWith('.cts') ? BODY.replace('export ', '') : BODY);
  const { code, stdout } = await box.node(args).done;
  t.regex(stdout, /ts:3:\d+/);
  const counted = await countCalls(box, args, 'callspec="T:Shape,M::twice"');
  t.like(counted, { code, stdout, stderr: '' }, args.join(' '));
  t.deepEqual(counted.counts, { area: 2, twice: 2, fail: 1 }, args.join(' '));
  t.like(counted.row('area'), { file, line: 3 });
}

onEachNode(test, 'TypeScript keeps its places, through tsx and through Node itself', async (t, box, node) => {
  linkPackages(box);
  for (const file of ['app.cts', 'app.mts']) {
    await checkTypeScript(t, box, ['--import', 'tsx', file]);
    if (node.major >= 22) await checkTypeScript(t, box, [file]);
    if (node.major === 24) await checkTypeScript(t, box, ['--no-warnings', '--experimental-transform-types', file]);
  }
});

onEachNode(test, 'a minified bundle keeps its mapped stack and names', async (t, box) => {
  const entryPoints = [box.write('source.ts', BODY)];
  const outfile = box.path('bundle.js');
  require('esbuild').buildSync({ entryPoints, outfile, bundle: true, minify: true, sourcemap: true });
  const args = ['--enable-source-maps', 'bundle.js'];
  const plain = outcome(await box.node(args).done);
  t.regex(plain.stdout, /source\.ts:3:\d+/);
  const counted = await countCalls(box, args);
  t.deepEqual(outcome(counted), plain);
  t.like(counted.row('area'), { file: entryPoints[0], line: 3, calls: 2 });
});

onEachNode(test, 'every way to load a module is instrumented once, in workers too', async (t, box) => {
  const module = (name, rest = '') => `export function ${name}() {}\n${name}();\n${rest}`;
  box.write('required.mjs', module('required', 'import "./with space/below.js"; import "./under.cjs"'));
  box.write('with space/package.json', '{ "type": "module" }');
  box.write('with space/below.js', module('below'));
  box.write('under.cjs', '(function under() {})()');
  box.write('imported.mjs', module('imported', 'import { named } from "./common.cjs"; import "./cycle.mjs"; named()'));
  box.write('cycle.mjs', 'import { imported } from "./imported.mjs"; imported()');
  box.write('common.cjs', 'exports.named = function named() { console.log(typeof require.cache) }; return');
  box.write('detected.js', module('detected'));
  box.write(
    'main.js',
    `#!/usr/bin/env node
    require('./required.mjs'); import('./imported.mjs'); require('./detected.js');
    const { Worker, isMainThread } = require('node:worker_threads');
    if (isMainThread) new Worker(__filename);`,
  );
  const { code, stdout, stderr, counts } = await countCalls(box, ['--no-warnings', 'main.js']);
  t.like({ code, stdout, stderr }, { code: 0, stdout: 'object\nobject\n', stderr: '' });
  t.deepEqual(counts, { required: 2, below: 2, under: 2, imported: 4, named: 2, detected: 2 });
  t.like((await readCalls(box, '--thread=main')).counts, { required: 1, imported: 2 });
});

onEachNode(test, 'an uncaught error keeps its stack and its exit code', async (t, box) => {
  box.write('dies.js', 'function outer() {\n  inner();\n}\nfunction inner() {\n  throw new Error("end");\n}\nouter();');
  const plain = outcome(await box.node(['dies.js']).done);
  const counted = await countCalls(box, ['dies.js']);
  t.deepEqual(outcome(counted), plain);
  t.like(counted, { code: 1, counts: { outer: 1, inner: 1 } });
});

onEachNode(test, 'a file that cannot be instrumented runs as it is, with one warning', async (t, box) => {
  box.write('native.js', 'module.exports = () => %IsSmi(1)');
  box.write(
    'main.js',
    `function load() { delete require.cache[require.resolve('./native')]; return require('./native')() }
    console.log(load(), load())`,
  );
  const args = ['--allow-natives-syntax', 'main.js'];
  const { stdout, stderr, counts } = await countCalls(box, args);
  t.is(stdout, 'true true\n');
  t.regex(stderr, /^monoprof: cannot instrument \S+native\.js \(Unexpected token \(1:23\)\); it runs as it is.*\n$/);
  t.deepEqual(counts, { load: 2 });
  t.is((await countCalls(box, args, 'callspec=N:main.js')).stderr, '', 'a file outside the callspec is not parsed');
});

for (const node of nodes.filter(({ major }) => major >= 24)) {
  test(`waiting for a disposal is not a function's own time (Node ${node.major})`, async (t) => {
    const box = sandbox(t, node);
    box.write(
      'using.js',
      `const resource = { [Symbol.asyncDispose]: () => require('node:timers/promises').setTimeout(150) };
      async function uses() {
        await using outer = resource
        { await using inner = resource; console.log('inner') }
        for (await using each of [resource]) console.log('each')
        return 'done'
      }
      uses().then(console.log)`,
    );
    const { stdout, stderr, row } = await countCalls(box, ['using.js']);
    t.deepEqual([stdout, stderr], ['inner\neach\ndone\n', '']);
    t.true(row('uses').totalMs < 140);
  });
}
