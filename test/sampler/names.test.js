// Original files, lines and names.
const fs = require('node:fs');
const test = require('ava');
const esbuild = require('esbuild');
const { onEachNode, sandbox } = require('../support/run');
const { rowOf } = require('../support/samples');

const FAST = '--profile=log:sample=1000';

const HOT = `// Types and comments move everything.
interface Budget {
  rounds: number;
}

export function originalName(budget: Budget): number {
  let x = 1;
  for (let i = 0; i < budget.rounds; i++) x = (x * 33 + i) % 1000003;
  return x;
}

export const arrowName = (budget: Budget): number => {
  let x = 2;
  for (let i = 0; i < budget.rounds; i++) x = (x * 37 + i) % 1000033;
  return x;
};

export class Machine {
  keptMethod(budget: Budget): number {
    let x = 3;
    for (let i = 0; i < budget.rounds; i++) x = (x * 41 + i) % 1000037;
    return x;
  }
}
`;
const MAIN = `import { arrowName, Machine, originalName } from './hot.ts';
const budget = { rounds: 1e7 };
console.log(originalName(budget) + arrowName(budget) + new Machine().keptMethod(budget));
`;
const LINES = { originalName: 6, arrowName: 12, keptMethod: 19 };

function writeSources(box) {
  box.write('my app/src/hot.ts', HOT);
  return box.write('my app/src/main.ts', MAIN);
}

function bundle(box, name, options) {
  const outfile = box.path(`my app/out/${name}`);
  esbuild.buildSync({ entryPoints: [writeSources(box)], outfile, bundle: true, minify: true, ...options });
  return outfile;
}

async function assertOriginal(t, box, log, args) {
  const { stderr } = await box.monoprof([`${FAST},output=${log}`, ...args]).done;
  t.notRegex(stderr, /monoprof/);
  const report = await box.report(log, '--thread=main');
  for (const [name, line] of Object.entries(LINES)) {
    t.like(rowOf(report, name) ?? {}, { file: box.path('my app/src/hot.ts'), line }, `${name} in ${log}`);
  }
}

onEachNode(test, 'a minified bundle with an inline or an external map, as CommonJS and ESM', async (t, box) => {
  await Promise.all([
    assertOriginal(t, box, 'inline', [bundle(box, 'a.cjs', { sourcemap: 'inline', format: 'cjs' })]),
    assertOriginal(t, box, 'external', [bundle(box, 'b c.mjs', { sourcemap: true, format: 'esm' })]),
  ]);
});

onEachNode(test, 'TypeScript through tsx, whose loader thread gets no second agent', async (t, box) => {
  box.write('my app/package.json', '{"type": "module"}');
  await assertOriginal(t, box, 'log', ['--', 'node', '--import', require.resolve('tsx'), writeSources(box)]);
  t.deepEqual(fs.readdirSync(box.dir).sort(), ['log', 'my app']);
});

test('an index map', async (t) => {
  const box = sandbox(t);
  const file = bundle(box, 'a.js', { sourcemap: true });
  const section = { offset: { line: 2, column: 3 }, map: JSON.parse(fs.readFileSync(`${file}.map`)) };
  fs.writeFileSync(`${file}.map`, `\ufeff${JSON.stringify({ version: 3, sections: [section] }, null, 1)}`);
  fs.writeFileSync(file, `\n\n;;;${fs.readFileSync(file)}`);
  await assertOriginal(t, box, 'log', [file]);
});

const CORRUPT = {
  cut: (map) => map.slice(0, map.length / 2),
  'not JSON': () => '<html>',
  'bad mappings': (map) => JSON.stringify({ ...JSON.parse(map), mappings: 'AAAA,!!' }),
  'a source that is not there': (map) => JSON.stringify({ ...JSON.parse(map), sources: [] }),
  'endless nesting': () => `{"x":${'['.repeat(1e6)}`,
};

for (const [kind, spoil] of Object.entries(CORRUPT)) {
  test(`a corrupt map warns once, and the generated names stay: ${kind}`, async (t) => {
    const box = sandbox(t);
    const file = bundle(box, 'a.js', { sourcemap: true });
    fs.writeFileSync(`${file}.map`, spoil(fs.readFileSync(`${file}.map`, 'utf8')));
    const { code, stderr } = await box.monoprof([FAST, file]).done;
    t.is(code, 0);
    t.regex(stderr, /^monoprof: the source map .*a\.js\.map is corrupt;[^\n]*\n$/);
    const report = await box.report();
    t.like(rowOf(report, 'keptMethod'), { file, line: 1 });
    t.regex(JSON.stringify(report.header.notices), /is corrupt/);
  });
}

onEachNode(test, 'any text in a name or a path stays text', async (t, box) => {
  const name = "o* 'a b':1:2 \u001b[31m\n{bold}漢字🙂";
  const loop = 'let x = 0; for (let i = 0; i < 3e7; i++) x = (x * 3 + i) % 1009;';
  const file = box.write(
    'odd \u001b[2J:3:4 é.js',
    `({ ${JSON.stringify(name)}() { ${loop} } })[${JSON.stringify(name)}]();`,
  );
  const { stderr } = await box.monoprof([FAST, file], { env: { MONO_LOG_LEVEL: 'info' } }).done;
  t.like(rowOf(await box.report(), name) ?? {}, { file, line: 1 });
  const { stdout } = await box.monoprof(['report', '--verbose']).done;
  t.true(stdout.includes('{bold}漢字🙂'));
  t.false((stdout + stderr).includes('\u001b'));
});
