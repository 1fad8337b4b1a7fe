const test = require('ava');
const { nodes } = require('../support/run');
const { onEachNode, portable, rest } = require('./support');

const WORKERS = `const { Worker } = require('node:worker_threads');
process.on('worker', () => console.log('a worker'));
let left = 2;
for (const code of ['for (;;);', 'setInterval(() => {}, 1)']) new Worker(code, { eval: true }).on('online', () => --left || process.exit(4));`;

const OWN_DEBUGGER = `const session = new (require('node:inspector').Session)();
session.connect();
session.on('Debugger.paused', () => console.log('paused'));
session.post('Debugger.enable');
debugger;`;

const ENDINGS = {
  'an exit listener that changes the code': 'process.on("exit", () => { process.exitCode = 7; }); process.exit(1);',
  'an uncaught error': 'setImmediate(function thrower() { throw new RangeError("no"); });',
  'a signal to itself': 'process.kill(process.pid, "SIGTERM"); setInterval(() => {}, 1000);',
  'an exit with workers alive': WORKERS,
  'a pause in its own debugger session': OWN_DEBUGGER,
};

for (const [name, source] of Object.entries(ENDINGS)) {
  onEachNode(test, `${name} ends as without the agent, with a whole log`, async (t, box) => {
    box.write('app.js', source);
    const [plain, profiled] = await Promise.all([box.node(['app.js']).done, box.preload('', ['app.js']).done]);
    t.deepEqual({ ...profiled, pid: plain.pid, stderr: rest(profiled.stderr) }, plain);
    const { header, exception } = await box.log();
    t.like(header, { complete: true, signal: plain.signal, notices: [] });
    t.deepEqual(
      exception.types.map(({ type }) => type),
      source.includes('throw') ? ['RangeError'] : [],
    );
  });
}

// The oldest has no `execve`, and the newest has.
for (const node of new Set([nodes[0], nodes.at(-1)])) {
  test(`the launcher passes on input, messages, signals and the exit code (Node ${node.major})`, async (t) => {
    const box = portable(t, node);
    box.write(
      'app.js',
      `process.on('SIGTERM', () => process.exit(9)).on('message', (text) => process.send(text + '!'));
process.stdin.pipe(process.stdout);`,
    );
    for (const extra of [[], ['ipc']]) {
      const app = box.monoprof(['app.js'], { stdio: ['pipe', 'pipe', 'pipe', ...extra] });
      app.child.stdin.write('typed');
      if (extra.length > 0) {
        app.child.send('hello');
        t.is(await new Promise((resolve) => app.child.once('message', resolve)), 'hello!');
      }
      await app.printed(/typed/);
      app.child.kill('SIGTERM');
      const { code, stderr } = await app.done;
      t.deepEqual([code, rest(stderr)], [9, '']);
    }
    t.like(await box.monoprof(['--', 'no-such-command']).done, { code: 2 });
  });
}

for (const [when, reader] of Object.entries({ 'at once': 'true', 'between two writes': 'head -c 1 >/dev/null' })) {
  test(`a reader that exits ${when} costs one warning`, async (t) => {
    const box = portable(t);
    box.write('app.js', 'console.log("ready"); process.stdin.resume();');
    const app = box.preload(`'--profile=log:output=|${reader}'`, ['app.js']);
    await app.printed(/cannot write/, 'stderr');
    app.child.stdin.end();
    const { code, stderr } = await app.done;
    t.is(code, 0);
    t.regex(rest(stderr), new RegExp(`^monoprof: cannot write the command "${reader}": .*\n$`));
  });
}

test('the program goes on, and ends, after a harmless signal to itself', async (t) => {
  const source = 'process.kill(process.pid, "SIGWINCH"); setTimeout(() => console.log("on"), 50);';
  const { code, stdout, stderr } = await portable(t).preload('', ['-e', source]).done;
  t.deepEqual([code, stdout], [0, 'on\n']);
  t.is(rest(stderr), 'monoprof: recording ends here: the program has sent itself SIGWINCH\n');
});

test("Node's own profilers work beside it, in silence", async (t) => {
  const box = portable(t);
  const flags = ['--cpu-prof', '--cpu-prof-name=cpu.json', '--heap-prof', '--heap-prof-name=heap.json'];
  const env = { NODE_V8_COVERAGE: box.path('counts') };
  const { code, stderr } = await box.preload('--profile=log:sample,gcalloc', [...flags, '-e', '0'], { env }).done;
  t.deepEqual([code, rest(stderr)], [0, '']);
  t.regex(stderr, /gcalloc \(--heap-prof has it\)/);
  t.truthy(JSON.parse(box.read('cpu.json')).nodes && JSON.parse(box.read('heap.json')).head);
  t.true((await box.log()).header.complete);
});
