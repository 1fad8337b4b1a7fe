const test = require('ava');
const { onEachNode, sandbox } = require('../support/run');

const FAIL = "class QuotaError extends Error {}\nfunction fail() { throw new QuotaError('over'); }\n";
const KEEP = "process.on('uncaughtException', (error) => console.log(new Error().stack, error?.stack));";
const TRAP = "() => { console.log('ran'); }";

/** Each is [file, source, what the section must hold]. */
const UNCAUGHT = {
  'a fatal throw': [
    'a.js',
    `${FAIL} process.removeAllListeners(); process.on('exit', () => console.log(new Error().stack)); setTimeout(fail)`,
    { throws: 1, uncaught: 1, uncaughtSites: [{ type: 'QuotaError', message: 'over', name: 'fail', line: 2 }] },
  ],
  'a top-level throw in a module': [
    'a.mjs',
    `${FAIL} fail()`,
    { uncaught: 1, unhandledRejections: 0, uncaughtSites: [{ name: 'fail' }] },
  ],
  'a fatal rejection': [
    'a.js',
    'Promise.reject(42)',
    { throws: 1, rejectionSites: [{ type: 'number', message: '42' }] },
  ],
  'a listener that throws': [
    'a.js',
    "process.on('uncaughtException', () => { throw new Error('again'); }); throw null;",
    { types: [{ type: 'null', count: 1 }] },
  ],
  'rejections that a listener takes': [
    'a.js',
    `${FAIL} process.on('unhandledRejection', ({ code }) => code && process.exit(3));
    (async () => fail())();
    (async () => { try { await (async () => fail())(); } catch {} })();
    import('./missing.mjs').catch(() => setTimeout(() => Promise.reject({ code: 1 })));
    require('node:fs').writeFileSync('bad.mjs', 'throw new RangeError()');
    try { require('./bad.mjs'); } catch {}`,
    { throws: 2, unhandledRejections: 2, rejectionSites: [{ type: 'QuotaError', name: 'fail' }, { type: 'Object' }] },
  ],
  'a late message and a custom stack format': [
    'a.js',
    `${FAIL} process.on('uncaughtException', (error) => { error.message = 'later'; }); ${KEEP}
    Error.prepareStackTrace = (error, sites) => { console.log('format'); return error.message + sites.join(); };
    setTimeout(fail); setTimeout(fail, 5);`,
    { uncaught: 2, uncaughtSites: [{ name: 'fail', count: 2 }] },
  ],
  'getters and proxies': [
    'a.js',
    `process.on('uncaughtException', () => console.log(process.eventNames(), process.listenerCount('uncaughtExceptionMonitor')));
    const get = ${TRAP};
    const trapped = Object.defineProperties(new Error(), { stack: { get }, message: { get }, name: { get } });
    const proxy = new Proxy({}, new Proxy({}, { get }));
    for (const value of [trapped, proxy, Object.create(proxy), Symbol('s')]) setImmediate(() => { throw value; });`,
    { uncaught: 4 },
  ],
  "a worker's throw": [
    'a.js',
    `${FAIL} const { Worker, isMainThread } = require('node:worker_threads');
    if (isMainThread) new Worker(__filename).on('error', (error) => console.log(error.stack)); else setTimeout(fail);`,
    { uncaught: 1, uncaughtSites: [{ name: 'fail' }] },
  ],
};

for (const [title, [file, source, expected]] of Object.entries(UNCAUGHT)) {
  onEachNode(test, `by default, ${title} is recorded and nothing changes`, async (t, box) => {
    const args = [box.write(file, source)];
    const { code, signal, stdout, stderr } = await box.node(args).done;
    t.like(await box.preload('--profile=log', args).done, { code, signal, stdout, stderr });
    t.like((await box.report()).exception, expected);
  });
}

onEachNode(test, 'an error that is thrown and caught 30 times reads 30', async (t, box) => {
  const script = box.write(
    'a.js',
    `${FAIL} function retry() { for (let i = 0; i < 30; i++) try { fail(); } catch {} }
    const { Worker, isMainThread } = require('node:worker_threads');
    retry();
    if (isMainThread) new Worker(__filename).on('exit', () => { debugger; throw new RangeError('last'); });`,
  );
  t.is((await box.preload('--profile=log:exception', [script]).done).code, 1);
  const { exception } = await box.report('--traces', '--thread=main');
  t.like(exception, { throws: 31, uncaught: 1, timesLimited: 0 });
  t.deepEqual(exception.types, [
    { type: 'QuotaError', count: 30 },
    { type: 'RangeError', count: 1 },
  ]);
  t.like(exception.sites[0], { name: 'fail', file: script, line: 2, message: 'over' });
  t.like(exception.sites[0].traces[0].frames, [{ name: 'fail' }, { name: 'retry' }]);
  t.like((await box.report('--thread=worker')).exception.types[0], { type: 'QuotaError', count: 30 });
});

test('past the rate limit the report says that it left some out, and recording comes back', async (t) => {
  const box = sandbox(t);
  const script = `${FAIL} for (let i = 0; i < 5000; i++) try { fail(); } catch {}
    setTimeout(() => { try { null.x; } catch {} }, 1100);`;
  await box.preload('--profile=log:exception', [box.write('a.js', script)]).done;
  t.like((await box.report()).exception, {
    timesLimited: 1,
    types: [{ count: 1000 }, { type: 'TypeError', count: 1 }],
  });
  t.regex((await box.monoprof(['report']).done).stdout, /at least 1,001 thrown.*left out.*100\s+a\s+second/s);
});

test('noexception and nodefaults record none', async (t) => {
  const box = sandbox(t);
  for (const options of ['noexception,exception', 'nodefaults']) {
    t.is((await box.preload(`--profile=log:${options}`, [box.write('a.js', 'throw 1')]).done).code, 1);
    t.is((await box.report()).exception.throws, 0);
  }
});

onEachNode(test, "a worker's inspector session does not leave the program paused at a throw", async (t, box) => {
  const script = `${FAIL} const { Worker, isMainThread, parentPort } = require('node:worker_threads');
    if (isMainThread) {
      try { fail(); } catch {}
      const worker = new Worker(__filename).on('message', () => {
        for (let i = 0; i < 3; i++) try { fail(); } catch {}
        worker.terminate();
      });
    } else {
      const session = new (require('node:inspector').Session)();
      session.connectToMainThread();
      session.post('Runtime.evaluate', { expression: '1' }, () => parentPort.postMessage(0));
      setInterval(() => session, 1000);
    }`;
  t.is((await box.preload('--profile=log:exception', [box.write('a.js', script)]).done).code, 0);
  t.like((await box.report('--thread=main')).exception.types, { length: 1, 0: { type: 'QuotaError', count: 1 } });
});

/** A debugger that prints the reason for each pause, and whether the program was still there some calls later. */
const DEBUGGER = `const socket = new WebSocket(process.argv[2]);
  const send = (id, method, params) => socket.send(JSON.stringify({ id, method, params }));
  socket.onopen = () => send(1, 'Debugger.enable');
  socket.onmessage = ({ data }) => {
    const { id, method, params, result } = JSON.parse(data);
    if (id === 1) console.log('attached');
    if (method === 'Debugger.paused') setTimeout(send, 300, 2, 'Runtime.evaluate', { expression: "'" + params.reason + " ' + progress" });
    if (id === 2) { console.log(result.result.value); socket.close(); }
  };`;

onEachNode(
  test,
  'a debugger that stops at a breakpoint stays stopped, and sees no other pause',
  async (t, box, node) => {
    const script = `${FAIL} process.stdin.once('data', () => {
      try { fail(); } catch {}
      globalThis.progress = 'stopped'; debugger; globalThis.progress = 'went on';
    });`;
    const run = box.preload('--profile=log:exception', ['--inspect=127.0.0.1:0', box.write('a.js', script)]);
    const [url] = await run.printed(/ws:\S+(?=\n)/, 'stderr');
    const client = box.node([
      ...(node.major === 20 ? ['--experimental-websocket'] : []),
      box.write('debugger.js', DEBUGGER),
      url,
    ]);
    await client.printed(/attached/);
    run.child.stdin.end('go');
    t.is((await client.done).stdout, 'attached\nother stopped\n');
    t.regex((await run.done).stderr, /caught exceptions are not seen while the inspector is open/);
  },
);
