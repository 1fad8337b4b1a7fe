const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const test = require('ava');
const { frame, LogWriter, preamble } = require('../support/log-writer');
const { CLI, sandbox } = require('../support/run');
const { ALLOCATED, CPU, standIn } = require('./stand-in');

const SERVICE = `
let kept;
function churn() {
  for (let i = 0; i < 2000; i++) kept = new Array(100).fill(i);
}
const timer = setInterval(churn, 10);
process.stdin.resume().on('end', () => {
  clearInterval(timer);
  console.log('done');
});`;

function serve(t, server, env) {
  const box = sandbox(t);
  box.write('service.js', SERVICE);
  const output = `|node ${CLI} push - --to ${server.url} --window 1 --name shop --label pid=%p`;
  return box.monoprof([`--profile=log:sample,gcalloc,output="${output}"`, 'service.js'], { env });
}

const hasChurn = (server, type) => server.profiles.some(({ totals }) => /churn/.test(Object.keys(totals[type] ?? {})));

test('a running program is sent as it goes, through an outage, and to its end', async (t) => {
  const server = await standIn(t, (response, count) => count <= 2 && response.writeHead(503).end());
  const service = serve(t, server, { PYROSCOPE_TENANT_ID: 'team-a' });
  await server.until(() => hasChurn(server, CPU) && hasChurn(server, ALLOCATED));
  const stopMs = Date.now();
  service.child.stdin.end();
  const { code, stdout, stderr, pid } = await service.done;
  t.deepEqual({ code, stdout }, { code: 0, stdout: 'done\n' });
  t.regex(stderr, /^.*cannot send to .*503.*\n.*answers again; 0 profiles dropped so far\n$/);
  t.like(server.profiles[0], { service: 'shop', labels: { pid: String(pid) } });
  t.is(server.requests[0].headers['x-scope-orgid'], 'team-a');
  t.true(server.profiles.some(({ startMs, durationMs }) => startMs + durationMs >= stopMs - 50));
});

test('a server that never answers does not hold the program, and the loss is counted', async (t) => {
  const server = await standIn(t, () => 'never answered');
  const service = serve(t, server);
  await server.until(() => server.requests.length > 0);
  service.child.stdin.end();
  const { code, stdout, stderr } = await service.done;
  t.deepEqual({ code, stdout }, { code: 0, stdout: 'done\n' });
  t.regex(stderr, /sent 0 profiles to .*, and dropped (\d+): \1 still unsent at the end/);
  t.is(server.requests.length, 1);
});

test('in an outage it reads on in bounded memory, outlasts a SIGTERM, and counts every profile', async (t) => {
  const server = await standIn(t, (response) => response.writeHead(503, { 'Retry-After': '600' }).end());
  const windows = 400;
  const log = new LogWriter({ startUnixMicros: Date.now() * 1000, options: 'output=|push' });
  const args = ['--max-old-space-size=32', CLI, 'push', '-', '--to', server.url, '--window', '1'];
  const { child, done } = sandbox(t).node(args);
  child.stdin.write(preamble());
  // The names add up to more than the heap may hold, and their random part to more than the queue.
  for (let i = 0; i < windows; i++) {
    log.sample([randomBytes(30_000).toString('base64') + '_'.repeat(100_000)], 1, { weightMicros: 1e6 });
    if (i < windows - 1) log.nextSegment();
    else log.end();
    if (!child.stdin.write(frame(log.blocks[i]))) await once(child.stdin, 'drain');
    if (i === windows / 2) child.kill('SIGTERM');
  }
  child.stdin.end();
  const { code, stderr } = await done;
  t.is(code, 1);
  t.regex(stderr, /dropped 400: \d+ over the queue limit, \d+ still unsent at the end\n$/);
  t.is(server.requests.length, 1);
});
