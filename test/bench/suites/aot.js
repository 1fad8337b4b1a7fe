// Starting from an AOT profile, beside Node's own compile cache. Both are warmed by one run.
const fs = require('node:fs');
const path = require('node:path');
const { interleave } = require('../measure');
const { running, tsc, unprofiled, withAgent } = require('../programs');

const PACKAGES = 40;
const MODULES_PER_PACKAGE = 15;
const FUNCTIONS_PER_MODULE = 12;

function functionText(seed) {
  return `function step${seed}(input, options = {}) {
  const { limit = ${seed + 3}, label = 'step ${seed}' } = options;
  const kept = [];
  for (const [key, value] of Object.entries(input)) {
    if (typeof value !== 'number') throw new TypeError(\`\${label}: \${key} is not a number\`);
    if (value % ${seed + 2} < limit) kept.push({ key, value: value * ${seed + 1} });
  }
  return kept.reduce((sum, { value }) => sum + value, 0);
}\n`;
}

/** Packages that load their own files and two other packages. A quarter of the functions run at the start. */
function application(folder, isEsm) {
  const write = (name, text) => {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  };
  const load = (request) => (isEsm ? `import '${request}';\n` : `require('${request}');\n`);
  const file = (name) => `./${name}${isEsm ? '.js' : ''}`;
  const range = (length) => Array.from({ length }, (_, index) => index);
  const manifest = JSON.stringify({ main: 'lib/index.js', type: isEsm ? 'module' : 'commonjs' });
  for (const number of range(PACKAGES)) {
    const root = `node_modules/package-${number}`;
    const others = [number - 1, number - 7].filter((other) => other >= 0).map((other) => load(`package-${other}`));
    const parts = range(MODULES_PER_PACKAGE - 1);
    write(`${root}/package.json`, manifest);
    write(`${root}/lib/index.js`, [...others, ...parts.map((part) => load(file(`part-${part}`)))].join(''));
    for (const part of parts) {
      const seeds = range(FUNCTIONS_PER_MODULE).map((index) => (number * 100 + part) * 100 + index);
      const calls = seeds.filter((_, index) => index % 4 === 0).map((seed) => `step${seed}({ a: 1, b: 2 });\n`);
      const names = `{ ${seeds.map((seed) => `step${seed}`).join(', ')} }`;
      const exported = isEsm ? `export ${names};\n` : `module.exports = ${names};\n`;
      write(`${root}/lib/part-${part}.js`, [...seeds.map(functionText), ...calls, exported].join(''));
    }
  }
  write('package.json', manifest);
  write(
    'main.js',
    range(PACKAGES)
      .map((number) => load(`package-${number}`))
      .join(''),
  );
  return [path.join(folder, 'main.js')];
}

async function compare(bench, name, args, rounds, isTarget) {
  const profile = path.join(bench.dir, 'app.aotprofile');
  const cached = { flags: [], env: { NODE_COMPILE_CACHE: path.join(bench.dir, 'compile-cache') } };
  running(bench, withAgent(`--profile=aot:output=${profile}`), args)();
  running(bench, cached, args)();
  const result = await interleave(bench.rounds(rounds), {
    plain: running(bench, unprofiled, args),
    NODE_COMPILE_CACHE: running(bench, cached, args),
    '--aot': running(bench, withAgent(`--aot=profile=${profile}`), args),
  });
  bench.figure(`${name}: plain start`, result.median('plain', 'wallMs'), 'ms');
  for (const variant of result.names.slice(1))
    bench.figure(`${name}: ${variant}`, result.ratio(variant, 'wallMs'), '×');
  const against = [
    `${name}: --aot against NODE_COMPILE_CACHE`,
    result.ratio('--aot', 'wallMs', 'NODE_COMPILE_CACHE'),
    '×',
  ];
  if (isTarget) bench.target(...against, 1);
  else bench.figure(...against);
}

module.exports = async (bench) => {
  // tsc.js only switches Node's compile cache on and loads _tsc.js, so through it no start would be plain.
  const [shim, ...check] = tsc(bench.dir);
  const compiler = path.join(path.dirname(shim), '_tsc.js');
  const modules = `${PACKAGES * MODULES_PER_PACKAGE}`;
  const small = ['--noEmit', '--lib', 'es5', '--typeRoots', 'none', path.join(bench.dir, 'input.ts')];
  await compare(bench, `${modules} CommonJS modules`, application(path.join(bench.dir, 'cjs'), false), 31, true);
  await compare(bench, `${modules} ES modules`, application(path.join(bench.dir, 'esm'), true), 31, false);
  await compare(bench, 'tsc on one line', [compiler, ...small], 21, true);
  await compare(bench, 'tsc on the DOM and Node', [compiler, ...check], 21, true);
};
