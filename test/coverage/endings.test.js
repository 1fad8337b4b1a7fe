const fs = require('node:fs');
const net = require('node:net');
const test = require('ava');
const { REGISTER, onEachNode, sandbox } = require('../support/run');
const { calls, cover, readFiles, start } = require('./support');

const LIB = 'exports.hit = function hit() {};\nexports.never = function never() {};\n';
const HIT = "require('./lib').hit();";
const hits = (files) => calls(files['lib.js']).hit;
const leftOver = (box) => fs.readdirSync(box.dir).filter((name) => name.startsWith('monoprof-coverage-'));

function withLib(box, programs) {
  for (const [name, text] of Object.entries({ 'lib.js': LIB, ...programs })) box.write(name, text);
  return box;
}

onEachNode(test, "counts after exit listeners are in, and the exit code is the program's", async (t, box) => {
  const listener = (then) => `process.on('exit', () => { ${HIT} ${then} });`;
  for (const [text, expected] of [
    [listener('process.exitCode = 3'), 3],
    [`${listener('process.exit(4)')} process.exit(5);`, 4],
    [`${listener('')} throw new Error('expected');`, 1],
    [`${HIT} process.kill(process.pid, 'SIGWINCH'); process.kill(process.pid); console.log('past');`, 'SIGTERM'],
  ]) {
    const { files, code, signal, stdout } = await cover(withLib(box, { 'main.js': text }), '', ['main.js']);
    t.deepEqual([code ?? signal, hits(files), stdout, leftOver(box)], [expected, 1, '', []]);
  }
});

onEachNode(test, 'workers and children merge, however they end', async (t, box) => {
  withLib(box, {
    'part.js': `${HIT}
      const { parentPort, workerData: how = process.argv[2] } = require('worker_threads');
      if (how === 'exit') process.exit();
      parentPort ? parentPort.postMessage(0) : require('fs').writeSync(1, 'ready');
      if (how === 'busy') for (;;);
      if (how === 'waiting') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      if (how === 'idle') setInterval(() => {}, 1000);`,
    'main.js': `const { Worker } = require('worker_threads'), { once } = require('events');
      const worker = (workerData) => new Worker('./part.js', { workerData });
      (async () => {
        for (const how of ['end', 'exit']) await once(worker(how), 'exit');
        for (const how of ['busy', 'waiting', 'idle']) {
          const it = worker(how);
          await once(it, 'message');
          await it.terminate();
        }
        await once(worker('busy'), 'message');
        const child = require('child_process').spawn('node', [__dirname + '/part.js', 'busy'], { cwd: '/' });
        await once(child.stdout, 'data');
        child.kill();
        process.exit();
      })();`,
  });
  const { files, stderr, code } = await cover(box, '', ['main.js']);
  t.deepEqual([hits(files), stderr, code], [7, '', 0]);
});

test('a worker that starts while the result is being made is not reported as lost', async (t) => {
  const box = withLib(sandbox(t), {
    // The second take is the main thread's last.
    'late.js': `const { parentPort } = require('worker_threads');
      const takes = () => require('fs').readdirSync(process.env.MONOPROF_COVERAGE_FOLDER).filter((it) => it.endsWith('.take'));
      parentPort?.postMessage(0);
      while (parentPort && takes().length < 2);`,
    'idle.js': 'setInterval(() => {}, 1000);',
    'main.js': `${HIT} new (require('worker_threads').Worker)('./idle.js').on('message', () => process.exit());`,
  });
  const args = ['--require', './late.js', '--require', REGISTER, 'main.js'];
  t.like(await box.node(args, { env: { MONO_ENV_OPTIONS: '--profile=coverage' } }).done, { code: 0, stderr: '' });
  t.regex(box.read('coverage.xml'), /name="hit"/);
});

test('npm, and a shell with several processes, give one result beside the log', async (t) => {
  const box = withLib(sandbox(t), {
    'main.js': HIT,
    'package.json': JSON.stringify({ name: 'app', scripts: { test: 'node main.js && node --test main.js' } }),
  });
  const npm = await cover(box, '', ['--profile=log', '--', 'npm', 'test']);
  t.deepEqual([npm.code, Object.keys(npm.files), hits(npm.files), leftOver(box)], [0, ['lib.js', 'main.js'], 2, []]);
  t.true((await box.report()).header.complete);

  const shell = await cover(box, '', ['--', 'sh', '-c', 'node main.js; node main.js & node main.js; wait; exit 7']);
  t.deepEqual([shell.code, hits(shell.files), shell.stderr], [7, 3, '']);
});

test('a threshold fails only a run that would have passed, and only at its end', async (t) => {
  const box = withLib(sandbox(t), {
    'main.js': `${HIT} process.exit(+process.argv[2]);`,
    'rest.js': "require('./lib').never()",
  });
  const low = await cover(box, 'functions=51', ['main.js', '0']);
  t.deepEqual(
    [low.code, low.stderr],
    [1, 'monoprof: coverage of functions is 50% (1 of 2), below the threshold of 51%\n'],
  );
  t.is((await cover(box, 'functions=51', ['main.js', '9'])).code, 9);
  t.is((await cover(box, 'threshold=100,functions=50', ['main.js', '0'])).code, 0);
  t.is((await cover(box, 'threshold=100', ['rest.js'])).code, 1);
  t.is((await cover(box, 'threshold=100', ['--', 'sh', '-c', 'node main.js 0 && node rest.js'])).code, 0);
  t.is((await cover(box, 'threshold=100', ['--', 'sh', '-c', 'node main.js 0; true'])).code, 1);
  t.is((await cover(box, 'threshold=100', ['--', 'sh', '-c', 'node main.js 0; kill $$'])).signal, 'SIGTERM');
});

onEachNode(test, 'SIGTERM in a busy loop and SIGINT in an idle one give a result', async (t, box) => {
  for (const [signal, rest] of [
    ['SIGTERM', 'for (;;);'],
    ['SIGINT', 'setInterval(() => {}, 1000);'],
  ]) {
    const ready = `require('fs').writeSync(1, 'listeners ' + process.listenerCount('${signal}'));`;
    const running = start(withLib(box, { 'main.js': `${HIT} ${ready} ${rest}` }), 'format=json', ['main.js']);
    await running.printed(/listeners 0/);
    running.child.kill(signal);
    t.like(await running.done, { signal, stderr: '' });
    t.deepEqual(calls(readFiles(box)['lib.js']), { hit: 1, never: 0 });
  }
});

test('a blocked process still dies of its signal, and says what is lost', async (t) => {
  const box = withLib(sandbox(t), {});
  box.write(
    'main.js',
    `${HIT} require('child_process').execSync('echo ready; while kill -0 $PPID; do sleep 0.05; done', { stdio: [0, 1, 'ignore'] });`,
  );
  const running = start(box, '', ['main.js']);
  await running.printed(/ready/);
  running.child.kill('SIGTERM');
  const { signal, stderr } = await running.done;
  t.is(signal, 'SIGTERM');
  t.regex(stderr, /lacks the counts of process \d+ .*\n.*no coverage is written/);
  t.false(fs.existsSync(box.path('coverage.xml')));
});

test('SIGKILL leaves neither a false 0% nor the result of an earlier run', async (t) => {
  const box = withLib(sandbox(t), {
    'coverage.xml': 'earlier',
    'child.js': `${HIT} console.log('ready'); setInterval(() => {}, 1000);`,
    'main.js':
      "const child = require('child_process').spawn('node', ['child.js']);\nchild.stdout.on('data', () => child.kill(9));",
  });
  const running = start(box, '', ['child.js']);
  await running.printed(/ready/);
  running.child.kill('SIGKILL');
  await running.done;
  t.deepEqual([fs.existsSync(box.path('coverage.xml')), box.read('coverage.xml.old')], [false, 'earlier']);

  const [abandoned] = leftOver(box);
  fs.utimesSync(box.path(abandoned), 0, 0);
  const { files, stderr } = await cover(box, 'all', ['main.js']);
  t.deepEqual([Object.keys(files), leftOver(box)], [['main.js'], []]);
  t.regex(stderr, /lacks the counts of process \d+ \(.*child.js\)/);
});

function ask(socketPath, line) {
  return new Promise((resolve, reject) => {
    const socket = net.connect(socketPath, () => socket.write(`${line}\n`)).on('error', reject);
    socket.once('data', (answer) => resolve(String(answer), socket.destroy()));
  });
}

onEachNode(test, 'the coverage command leaves a busy program undisturbed, and its branches add up', async (t, box) => {
  withLib(box, {
    'main.js': `const fs = require('fs'), assert = require('assert'), { hit } = require('./lib');
      fs.appendFileSync('late.js', "module.exports = (n) => { if (n < 0) return function unreached() {}; };");
      const late = require('./late'), { size } = fs.statSync('lib.js');
      require('async_hooks').createHook({ before() {}, after() {} }).enable();
      let turns = 0, hasTicked = false;
      process.nextTick(() => { hasTicked = true; });
      Promise.resolve().then(() => { hasTicked = true; });
      hit(), fs.writeSync(1, 'ready\\n');
      for (; !fs.existsSync('stop'); turns++) {
        hit(), late(turns);
        /(a+)+(b\\d+)/.test('a'.repeat(12) + 'c ab' + turns);
        assert.equal(RegExp.$2, 'b' + turns);
        assert.equal(fs.statSync('lib.js').size, size);
        assert.equal(new URL('file:///' + turns).pathname, '/' + turns);
        assert(!hasTicked);
      }
      console.log(turns);`,
  });
  const running = start(box, 'format=json', [`--profile=log:port=${box.path('control')}`, 'main.js']);
  await running.printed(/ready/);
  const seen = [];
  for (let round = 0; round < 3; round++) {
    t.is(await ask(box.path('control'), 'coverage'), `OK ${box.path('coverage-final.json')}\n`);
    seen.push(hits(readFiles(box)));
  }
  box.write('stop', '');
  const { code, stdout, stderr } = await running.done;
  const turns = Number(stdout.split('\n')[1]);
  const files = readFiles(box);
  t.deepEqual([code, stderr], [0, '']);
  t.true(seen[0] <= seen.at(-1) && seen.at(-1) <= hits(files) && hits(files) <= turns + 1, String(seen));
  t.deepEqual([files['late.js'].b, calls(files['late.js']).unreached], [{ 0: [0, turns] }, 0]);
});
