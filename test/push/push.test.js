const { gzipSync } = require('node:zlib');
const test = require('ava');
const { LogWriter } = require('../support/log-writer');
const { sandbox } = require('../support/run');
const { ALLOCATED, CPU, IN_USE, standIn } = require('./stand-in');

const START_MS = Date.now() - 600_000;
const recent = (process) => new LogWriter({ startUnixMicros: START_MS * 1000, host: 'web-1', ...process });

/** One second for each of `count` windows. */
function steady(count, log = recent()) {
  for (let i = 0; i < count; i++) log.sample(['main', `work${i}`], 100).flush();
  return log.end().bytes();
}

function push(t, server, bytes, flags = [], env = {}) {
  const box = sandbox(t);
  box.write('output.mlpd', bytes);
  return box.monoprof(['push', '--to', server.url, '--window', '1', ...flags], { env }).done;
}

test('each window has its own samples, time and labels, across segments', async (t) => {
  const server = await standIn(t);
  const log = recent().sample(['main', 'early'], 150).flush().sample(['main', 'early'], 20).nextSegment();
  log.sample(['main', { name: '(anonymous)', line: 7 }], 30).flush();
  log.sample(['main', 'late'], 50).end();
  const flags = ['--window', '2', '--name', 'shop/api', '--label', 'region=eu west', '--label', 'rule=a=b&c'];
  const result = await push(t, { url: `${server.url}/behind/proxy/` }, gzipSync(log.bytes()), flags);
  t.like(result, { code: 0, stdout: `sent 2 profiles to ${server.url}\n`, stderr: '' });
  const labels = { hostname: 'web-1', region: 'eu west', rule: 'a=b&c' };
  t.like(server.profiles, [
    { service: 'shop/api', labels, startMs: START_MS, durationMs: 2000, period: 1e7 },
    { startMs: START_MS + 2000, durationMs: 500 },
  ]);
  t.deepEqual(
    server.profiles.map(({ totals }) => totals[CPU]),
    [{ 'main;early': 1.7e9, 'main;(anonymous) app.js:7': 3e8 }, { 'main;late': 5e8 }],
  );
});

test('allocated bytes are those of the window, and bytes in use carry over until they are freed', async (t) => {
  const server = await standIn(t);
  const log = recent({ events: ['gcalloc'] });
  const allocate = (id, name) =>
    log.add('allocations', { thread: 100, id, stack: log.stack([name]), sizeBytes: 10, weightBytes: 1000 });
  const nextSecond = () => Object.assign(log, { micros: log.micros + 1e6 }).nextSegment();
  allocate(1, 'kept');
  allocate(2, 'freed');
  nextSecond();
  allocate(3, 'later').add('frees', { thread: 100, idDelta: [2] });
  nextSecond();
  nextSecond();
  t.like(await push(t, server, log.end().bytes()), { code: 0, stderr: '' });
  t.deepEqual(
    server.profiles.map(({ totals }) => [totals[ALLOCATED], totals[IN_USE]]),
    [
      [
        { kept: 1000, freed: 1000 },
        { kept: 1000, freed: 1000 },
      ],
      [{ later: 1000 }, { kept: 1000, later: 1000 }],
      [{}, { kept: 1000, later: 1000 }],
    ],
  );
  t.deepEqual(server.profiles[1].totals['memory:alloc_objects:count:space:bytes'], { later: 100 });
});

test('of the portable engine, which follows no objects, only allocated bytes are sent', async (t) => {
  const server = await standIn(t);
  const log = recent({ engine: 'portable' });
  log.add('allocations', { thread: 100, stack: log.stack(['make']), weightBytes: 1000 });
  t.is((await push(t, server, log.end().bytes())).code, 0);
  t.deepEqual(server.profiles[0].totals, { [ALLOCATED]: { make: 1000 } });
});

test('wall time has a type of its own, and filters and cut logs work as in a report', async (t) => {
  const server = await standIn(t);
  const log = recent({ cwd: '/srv/my {shop}' });
  for (const name of ['a', 'b', 'c']) log.sample([name], 100, { clock: 1 }).nextSegment();
  const result = await push(t, server, log.bytes(), ['--time', '1.005-2.005', '--thread', 'main']);
  t.is(result.code, 0);
  t.regex(result.stderr, /is incomplete/);
  t.like(server.profiles, [{ service: 'my_shop_', startMs: START_MS + 1005, durationMs: 995 }]);
  t.deepEqual(server.profiles[0].totals['wall:wall:nanoseconds:wall:nanoseconds'], { b: 1e9 });
});

test('what maxsize has left of a log keeps its times', async (t) => {
  const server = await standIn(t);
  const log = Object.assign(recent({ segmentStartMicros: 60.5e6 }), { micros: 60.5e6 });
  t.like(await push(t, server, steady(2, log)), { code: 0, stderr: '' });
  t.like(server.profiles, [
    { startMs: START_MS + 60_500, durationMs: 1000 },
    { startMs: START_MS + 61_500, durationMs: 1000 },
  ]);
});

test('an old log is rejected once for each profile, never retried, and goes with --now', async (t) => {
  const server = await standIn(t);
  const old = steady(2, new LogWriter());
  const { code, stderr } = await push(t, server, old);
  t.is(code, 1);
  t.regex(stderr, /^.*rejected a profile: 422 .*--now\n.*sent 0 profiles .*dropped 2: 2 rejected\n$/);
  t.is(server.requests.length, 2);
  t.is((await push(t, server, old, ['--now'])).code, 0);
  t.is(server.profiles[1].startMs - server.profiles[0].startMs, 1000);
});

test('a failure is retried, no sooner than Retry-After or the back-off allows', async (t) => {
  const answers = [
    (response) => response.destroy(),
    (response) => response.writeHead(429, { 'Retry-After': '2' }).end(),
  ];
  const server = await standIn(t, (response, count) => answers[count - 1]?.(response));
  t.is((await push(t, server, steady(2))).code, 0);
  t.deepEqual(
    server.profiles.map(({ totals }) => Object.keys(totals[CPU])),
    [['main;work0'], ['main;work1']],
  );
  const [first, second, third] = server.requests.map(({ atMs }) => atMs);
  t.true(second - first > 300 && third - second > 1900);
});

test('retries are bounded, a silent server times out, and all that is left is counted', async (t) => {
  const server = await standIn(t, () => 'never answered');
  const { code, stderr } = await push(t, server, steady(3), ['--retries', '1', '--timeout', '0.2']);
  t.is(code, 1);
  t.regex(stderr, /no answer in 200 ms\n.*dropped 3: 1 out of retries, 2 still unsent at the end\n$/);
  t.true(server.requests.length <= 2);

  const inAnHour = new Date(Date.now() + 3_600_000).toUTCString();
  const busy = await standIn(t, (response) => response.writeHead(503, { 'Retry-After': inAnHour }).end());
  t.regex((await push(t, busy, steady(2))).stderr, /503 Service Unavailable\n.*dropped 2/);
  t.is(busy.requests.length, 1);
});

test('credentials and tenant go in headers, and in no message even if the server repeats them', async (t) => {
  const server = await standIn(t, (response, _count, { headers }) =>
    response.writeHead(401).end(`\x1b[2J${headers.authorization} ${headers['x-scope-orgid']} hunter2`),
  );
  const basic = {
    PYROSCOPE_BASIC_AUTH_USER: 'ada',
    PYROSCOPE_BASIC_AUTH_PASSWORD: 'hunter2\n',
    PYROSCOPE_TENANT_ID: 'team-a',
  };
  const { code, stderr } = await push(t, server, steady(2), [], basic);
  t.is(code, 1);
  t.regex(stderr, /401 Unauthorized: \S+Basic \*\*\* \*\*\* \*\*\*\. Check PYROSCOPE_/);
  t.false(stderr.includes('\x1b'));
  t.regex(
    (await push(t, server, steady(2), [], { PYROSCOPE_AUTH_TOKEN: 'hunter2' })).stderr,
    /Bearer \*\*\* undefined \*\*\*/,
  );
  t.like(server.requests, [
    { headers: { authorization: `Basic ${btoa('ada:hunter2')}`, 'x-scope-orgid': 'team-a' } },
    { headers: { authorization: 'Bearer hunter2' } },
  ]);
  t.is(server.requests.length, 2);
});

test('a redirect is not followed', async (t) => {
  const other = await standIn(t);
  const server = await standIn(t, (response) => response.writeHead(307, { Location: `${other.url}/ingest` }).end());
  t.regex((await push(t, server, steady(1))).stderr, /307 Temporary Redirect\. Redirects are not followed/);
  t.is(other.requests.length, 0);
});

test('a wrong call is refused with its cause, before anything is sent', async (t) => {
  const server = await standIn(t);
  const cases = [
    [['--to', server.url.replace('//', '//ada:hunter2@')], /put its credentials in PYROSCOPE_BASIC_AUTH_USER/],
    [['--to', 'hunter2'], /starts with http:\/\//],
    [['--to', `${server.url}?token=hunter2`], /without "\?"/],
    [['--name', 'a{b'], /cannot name a service/],
    [['--label', 'a=b,c=d'], /no comma/],
    [['--label', '__name__=x'], /Pyroscope's own/],
    [['--label', 'region'], /NAME=VALUE/],
    [['--window', '0'], /seconds from 1 to 3600/],
    [['--now', '-'], /name a file/],
    [[], /PYROSCOPE_AUTH_TOKEN holds a character/, { PYROSCOPE_AUTH_TOKEN: 'hunter2\nHost: x' }],
    [[], /PYROSCOPE_BASIC_AUTH_USER is not/, { PYROSCOPE_BASIC_AUTH_PASSWORD: 'hunter2' }],
  ];
  for (const [flags, cause, env] of cases) {
    const { code, stderr } = await push(t, server, steady(1), flags, env);
    t.is(code, 2);
    t.regex(stderr, cause);
    t.notRegex(stderr, /hunter2/);
  }
  t.regex((await push(t, server, steady(0))).stderr, /has no samples or sampled allocations to send/);
  t.is(server.requests.length, 0);
});
