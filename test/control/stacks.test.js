const fs = require('node:fs');
const test = require('ava');
const esbuild = require('esbuild');
const { lacksMaglevPositions } = require('../support/maglev');
const { nodes, onEachNode, program, sandbox } = require('../support/run');
const { start, tool, until } = require('./support');

const STUCK = program('stuck.js');

function lineOf(mark) {
  return (
    1 +
    fs
      .readFileSync(STUCK, 'utf8')
      .split('\n')
      .findIndex((line) => line.endsWith(`// ${mark}`))
  );
}

/** Each thread's heading and frames. */
function parse(lines) {
  return lines
    .join('\n')
    .split('\n\n')
    .slice(1)
    .map((part) => {
      const [heading, ...frames] = part.split('\n').map((line) => line.trim());
      return { heading, frames };
    });
}

/** The frames in that file as "name:line". One that is not exact stays as it is. */
function framesIn(file, { frames }) {
  return frames
    .filter((frame) => frame.includes(file))
    .map((frame) => frame.replace(/^at (.*) \(.*:(\d+):\d+\)$/, '$1:$2'));
}

function expectedFrames(way) {
  return [
    `${way}:${lineOf(way)}`,
    `inner:${lineOf('inner')}`,
    `outer:${lineOf('outer')}`,
    `(top level):${lineOf('top')}`,
  ];
}

/** "ready" comes a moment before the program is stuck, so this waits for a dump that passes. */
async function dumpWhen(app, isSettled) {
  const client = await app.connect();
  let threads;
  await until(async () => {
    threads = parse((await client.run('stacks')).lines);
    return isSettled(threads);
  }).catch(() => {
    throw new Error(`the last dump was ${JSON.stringify(threads, null, 1)}`);
  });
  return threads;
}

const SIGNS = {
  loop: /: running\n/,
  atomics: /: waiting in Atomics\.wait\nat Atomics\.wait\n/,
  regexp: /: running\n(at \/\^\(a\+\)\+\$\/\n)?at RegExp\.prototype\.test\n/,
  child: /: blocked in native code\n[\s\S]*at execSync \(node:child_process:\d+:\d+\)\n/,
  hash: /: running native code\n[\s\S]*at pbkdf2Sync \(node:internal\/crypto\/pbkdf2:\d+:\d+\)\n/,
};

function shows(way, { heading, frames }) {
  return SIGNS[way].test([heading, ...frames].join('\n')) && frames.some((frame) => frame.startsWith(`at ${way} `));
}

for (const way of Object.keys(SIGNS)) {
  onEachNode(test, `names the line of a thread that is stuck in: ${way}`, async (t, box) => {
    const app = await start(t, box, '--profile=none', { file: STUCK, args: [way] });
    const [main] = await dumpWhen(app, ([first]) => shows(way, first));
    t.regex(main.heading, new RegExp(`^"main" \\(thread ${app.pid}\\)`));
    t.deepEqual(framesIn(STUCK, main), expectedFrames(way));
  });
}

onEachNode(test, 'names the lines of compiled and inlined functions under a blocked call', async (t, box, node) => {
  const tiers = [
    'CompileBaseline',
    'OptimizeFunctionOnNextCall',
    ...(node.major >= 24 && !lacksMaglevPositions(node) ? ['OptimizeMaglevOnNextCall'] : []),
  ];
  for (const tier of tiers) {
    const app = await start(t, box, '--profile=log:sample', {
      file: '--allow-natives-syntax',
      args: [STUCK, 'child', tier],
    });
    const [main] = await dumpWhen(app, ([first]) => shows('child', first));
    t.deepEqual(framesIn(STUCK, main), expectedFrames('child'), tier);
  }
});

onEachNode(test, 'shows every worker, and folds idle helper threads', async (t, box) => {
  const app = await start(t, box, '--profile=log:sample,gc', { file: STUCK, args: ['workers'] });
  const ways = ['loop', 'atomics', 'child'];
  const threads = await dumpWhen(app, (all) => ways.every((way) => all.some((thread) => shows(way, thread))));
  t.regex(threads[0].heading, /^"main" .*: idle in its event loop$/);
  for (const [index, way] of ways.entries()) {
    t.deepEqual(
      framesIn(
        STUCK,
        threads.find(({ heading }) => heading.startsWith(`"worker ${index + 1}"`)),
      ),
      expectedFrames(way),
    );
  }
  t.true(threads.some(({ heading }) => /^"(V8 helper|unnamed)" \(threads \d+(, \d+)+\): waiting$/.test(heading)));
  const listed = threads.flatMap(({ heading }) => /\(threads? ([\d, ]+)\)/.exec(heading)[1].split(', '));
  const isProgramThread = (id) => !fs.readFileSync(`/proc/${app.pid}/task/${id}/comm`, 'utf8').startsWith('monoprof');
  t.deepEqual(listed.sort(), fs.readdirSync(`/proc/${app.pid}/task`).filter(isProgramThread).sort());
});

onEachNode(test, 'gives the original names and lines of a minified bundle', async (t, box) => {
  const file = box.path('bundle.js');
  esbuild.buildSync({
    entryPoints: [STUCK],
    outfile: file,
    bundle: true,
    minify: true,
    sourcemap: true,
    platform: 'node',
  });
  for (const way of ['atomics', 'child']) {
    const app = await start(t, box, '--profile=none', { file, args: [way] });
    const [main] = await dumpWhen(app, ([first]) => shows(way, first));
    t.deepEqual(framesIn(STUCK, main), expectedFrames(way));
  }
});

onEachNode(test, "SIGQUIT dumps on stderr, and the program's own listeners fire once", async (t, box) => {
  const app = await start(t, box, '--profile=log:sample --attach=disable');
  let dumps = 0;
  const quit = async (then, listeners) => {
    await app.do(`${then}; console.log('step ${dumps} has ' + process.listenerCount('SIGQUIT'))`);
    t.regex(app.output.stdout, new RegExp(`step ${dumps++} has ${listeners}\n`));
    app.child.kill('SIGQUIT');
    await until(
      () => app.output.stderr.split(`monoprof: Full thread dump of process ${app.pid}:\n\n"main"`).length > dumps,
    );
  };
  await quit('', 0);
  await quit("process.on('SIGQUIT', () => console.log('heard', 'A'))", 1);
  await app.printed(/heard A/);
  await quit("process.removeAllListeners('SIGQUIT')", 0);
  await quit("process.once('SIGQUIT', () => console.log('heard', 'B'))", 1);
  await app.printed(/heard B/);
  await quit('', 0);
  const { code, stdout, stderr } = await app.end();
  t.is(code, 0);
  t.deepEqual(stdout.match(/heard \w/g), ['heard A', 'heard B']);
  t.is(stderr.match(/Full thread dump/g).length, 5);
  t.true((await box.report()).header.complete);
});

test("marks a stack that is cut, and keeps the program's text on its line", async (t) => {
  const box = sandbox(t, nodes.at(-1));
  const source = `
    const down = (depth) => (depth > 0 ? down(depth - 1) + 1 : named());
    const [named] = Object.values({ 'x\\nOK\\n\\x1b[2J'() { console.log('ready'); for (;;); } });
    down(500);`;
  const app = await start(t, box, '--profile=log:maxframes=2', { source });
  const [{ frames }] = await dumpWhen(app, ([first]) => first.frames[0].startsWith('at x'));
  t.regex(frames[0], /^at x\\x0aOK\\x0a\\x1b\[2J \(.*app\.js:3:\d+\)$/);
  t.deepEqual([frames.length, frames.at(-1)], [129, '(more frames are left out)']);
  t.regex(
    (await tool(box, 'ctl', String(app.pid), 'stacks')).stdout,
    /^Full thread dump[\s\S]*\n {4}at down \(.*\nOK\n$/s,
  );
});

onEachNode(
  test,
  'dumps and signals in floods leave a program with workers and collections unharmed',
  async (t, box) => {
    const source = `
    const { Worker, isMainThread } = require('node:worker_threads');
    const churn = () => JSON.parse(JSON.stringify(Array.from({ length: 2e4 }, (_, i) => ({ i }))));
    const again = () => new Worker(__filename).on('exit', again);
    if (isMainThread) {
      again();
      setInterval(churn, 1);
      process.stdin.resume().on('end', () => process.exit(7));
      console.log('ready');
    } else churn();`;
    const app = await start(t, box, '--profile=log:sample,gc', { source });
    const clients = await Promise.all([1, 2, 3].map(() => app.connect()));
    for (let round = 0; round < 8; round++) {
      app.child.kill('SIGQUIT');
      for (const { lines } of await Promise.all(clients.map((client) => client.run('stacks'))))
        t.regex(lines[2], /^"main"/);
    }
    t.like(await app.end(), { code: 7 });
  },
);
