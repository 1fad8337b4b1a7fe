// With and without the agent, a program has the same exit code, signal, stdout and stderr.
const fs = require('node:fs');
const test = require('ava');
const { onEachNode, program, sandbox } = require('../support/run');
const { totalMs } = require('../support/samples');

const listening = (signal) => `
  const count = () => console.log(process.listenerCount('${signal}'));
  const alive = setInterval(() => {}, 1000);
  count();
  setTimeout(() => {
    process.on('${signal}', function heard() {
      console.log('heard');
      setTimeout(() => { process.off('${signal}', heard); count(); clearInterval(alive); }, 20);
    });
    count();
    process.kill(process.pid, '${signal}');
  }, 30);`;

// A module whose one function reads past the end of its memory.
const OUT_OF_BOUNDS = '0061736d010000000105016000017f030201000503010001070501016600000a0b010900418080082802000b';

const PROGRAMS = {
  'exit-code.js': 'process.exitCode = 3;',
  'exit.js': "console.log('a'); process.exit(4); console.log('b');",
  'exit-listener.js': "process.on('exit', (code) => { console.log(code); process.exitCode = 9; }); process.exit(1);",
  'uncaught.js': "function fails() { throw new RangeError('no'); } fails();",
  'uncaught.mjs': "await null; throw new Error('no');",
  'rejected.js': "Promise.reject(new Error('no'));",
  'caught.js': "process.on('uncaughtException', (error) => console.log(error.stack)); null.x;",
  'stack.js': `Error.stackTraceLimit = 50; console.log(new Error('x').stack);
    Error.prepareStackTrace = (_, sites) => sites.map(String).join('|'); console.log(new Error().stack);`,
  'sigterm.js': listening('SIGTERM'),
  'sigusr2.js': listening('SIGUSR2'),
  'self-kill.js': "process.kill(process.pid, 'SIGHUP'); console.log('too far');",
  'wasm-trap.js': `const module = new WebAssembly.Module(Buffer.from('${OUT_OF_BOUNDS}', 'hex'));
    try { new WebAssembly.Instance(module).exports.f(); } catch (error) { console.log(error.message); }`,
  'overflow.js':
    'const down = () => down() + 1; for (let i = 0; i < 20; i++) try { down(); } catch (e) { console.log(e.name); }',
  'handles.js':
    'setImmediate(() => console.log(process.getActiveResourcesInfo(), process.execArgv, Object.keys(globalThis)));',
};

onEachNode(test, 'the program behaves as without the agent', async (t, box) => {
  const env = { NODE_OPTIONS: '--enable-source-maps' };
  for (const [name, source] of Object.entries(PROGRAMS)) {
    const file = box.write(name, source);
    const [{ pid: _, ...plain }, profiled] = await Promise.all([
      box.node([file], { env }).done,
      box.monoprof(['--profile=log:sample=1000,gc', file], { env }).done,
    ]);
    // With the agent, SIGQUIT also prints the stacks.
    if (name === 'sigquit.js') delete plain.stderr;
    t.like(profiled, plain, name);
    if (name === 'wasm-trap.js') t.regex(plain.stdout, /out of bounds/);
  }
});

onEachNode(test, '--cpu-prof and --heap-prof work beside the agent', async (t, box) => {
  const flags = ['--cpu-prof', '--cpu-prof-name=cpu.json', '--heap-prof', '--heap-prof-name=heap.json'];
  t.like(await box.preload('', [...flags, program('frameless.js')]).done, { code: 0, stderr: '' });
  t.true(JSON.parse(box.read('cpu.json')).nodes.some(({ callFrame }) => callFrame.functionName === 'lookUp'));
  t.truthy(JSON.parse(box.read('heap.json')).head);
  t.true(totalMs(await box.report(), 'lookUp') > 50);
});

test('the launcher passes on its pid, stdin, other descriptors and the arguments', async (t) => {
  const box = sandbox(t);
  const source = `const fs = require('fs'); fs.writeSync(3, 'three');
    console.log(JSON.stringify([process.pid, fs.readFileSync(0, 'utf8'), process.argv.slice(2)]));`;
  const stdio = [fs.openSync(box.write('in', 'input')), 'pipe', 'pipe', fs.openSync(box.path('out'), 'w')];
  const { stdout, pid } = await box.monoprof([box.write('a.js', source), '--profile=x', '--', 'a b'], { stdio }).done;
  t.deepEqual(JSON.parse(stdout), [pid, 'input', ['--profile=x', '--', 'a b']]);
  t.is(box.read('out'), 'three');
});

test("the launcher passes on a parent's IPC channel", async (t) => {
  const box = sandbox(t);
  const run = box.monoprof([box.write('a.js', "process.send('hello')")], { stdio: ['ignore', 'pipe', 'pipe', 'ipc'] });
  const messages = [];
  run.child.on('message', (message) => messages.push(message));
  await run.done;
  t.deepEqual(messages, ['hello']);
});

test('a command that is not Node gets the default signal dispositions', async (t) => {
  const box = sandbox(t);
  t.is((await box.monoprof(['--', 'sh', '-c', 'kill -PIPE $$']).done).signal, 'SIGPIPE');
});
