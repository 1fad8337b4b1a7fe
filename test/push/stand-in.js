// A stand-in for Pyroscope's POST /ingest. It refuses what Pyroscope's default limits refuse, and also what
// Pyroscope would quietly mend. Profiles are read with pprof-format.
const assert = require('node:assert');
const { EventEmitter, once } = require('node:events');
const http = require('node:http');
const { buffer } = require('node:stream/consumers');
const { gunzipSync } = require('node:zlib');
const { decodePprof } = require('../export/readers');

function parseName(name) {
  const [, service, list] = /^([\w./-]+)\{([^{}]*)\}$/.exec(name) ?? assert.fail(`bad name ${name}`);
  const pairs = (list ? list.split(',') : []).map((pair) => /^([a-zA-Z_]\w*)=(.+)$/.exec(pair).slice(1));
  assert(pairs.length <= 26 && new Set(pairs.map(([key]) => key)).size === pairs.length, 'bad labels');
  return { service, labels: Object.fromEntries(pairs) };
}

/** The id by which Pyroscope files a sample type, as in memory:alloc_space:bytes:space:bytes. */
function typeIds(profile, types) {
  const family = types.some((type) => type.startsWith('wall/'))
    ? 'wall'
    : types.some((type) => type.includes('cpu'))
      ? 'process_cpu'
      : types.some((type) => /^(alloc|inuse)_/.test(type)) && 'memory';
  assert(family, 'unknown sample types');
  const period = [profile.periodType.type, profile.periodType.unit].map((id) => profile.stringTable.strings[id]);
  return types.map((type) => [family, ...type.split('/'), ...period].join(':'));
}

function ingest(request, body) {
  const url = new URL(request.url, 'http://stand-in');
  const { name, from, until, format, spyName, ...others } = Object.fromEntries(url.searchParams);
  assert.deepEqual([request.method, format, spyName, others], ['POST', 'pprof', 'monoprof', {}]);
  assert.match(url.pathname, /^(\/behind\/proxy)?\/ingest$/);
  assert.equal(Number(request.headers['content-length']), body.length);
  assert.match(`${from} ${until}`, /^\d{10} \d{10}$/);
  assert(gunzipSync(body).length <= 4 << 20, 'too large');
  const { profile, types, samples } = decodePprof(body);
  assert(samples.length > 0 && samples.length <= 16_000, 'no samples, or too many');
  assert.equal(profile.stringTable.strings[0], '');
  assert(
    [...profile.location, ...profile.function].every(({ id }) => id > 0),
    'an id is 0',
  );
  const [startMs, durationMs] = [profile.timeNanos, profile.durationNanos].map((nanos) =>
    Math.round(Number(nanos) / 1e6),
  );
  assert(
    from * 1000 <= startMs && startMs + durationMs <= until * 1000 + 1,
    'from and until disagree with the profile',
  );
  assert(startMs > Date.now() - 3_600_000 && startMs < Date.now() + 600_000, 'profile is outside of ingestion window');

  const totals = Object.fromEntries(typeIds(profile, types).map((id) => [id, {}]));
  for (const { stack: frames, value } of samples) {
    const values = value.map(Number);
    assert.equal(values.length, types.length);
    const stack = frames
      .map((frame) => frame.name)
      .reverse()
      .join(';');
    for (const [i, byStack] of Object.values(totals).entries()) {
      if (values[i] > 0) byStack[stack] = (byStack[stack] ?? 0) + values[i];
    }
  }
  return { ...parseName(name), startMs, durationMs, period: Number(profile.period), totals };
}

/** `intercept(response, count, request)` may answer in its place, or never, by returning something. */
async function standIn(t, intercept = () => undefined) {
  const changes = new EventEmitter();
  const [requests, profiles] = [[], []];
  const server = http.createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    requests.push({ headers: request.headers, url: request.url, atMs: performance.now() });
    if (!intercept(response, requests.length, request)) {
      try {
        profiles.push(ingest(request, body));
        response.end();
      } catch (error) {
        response.writeHead(422).end(error.message);
      }
    }
    changes.emit('request');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    profiles,
    async until(isReached) {
      while (!isReached()) await once(changes, 'request');
    },
  };
}

const CPU = 'process_cpu:cpu:nanoseconds:cpu:nanoseconds';
const ALLOCATED = 'memory:alloc_space:bytes:space:bytes';
const IN_USE = 'memory:inuse_space:bytes:space:bytes';

module.exports = { ALLOCATED, CPU, IN_USE, standIn };
