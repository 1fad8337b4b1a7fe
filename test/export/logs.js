// Logs with known answers, and ways to export them.
const fs = require('node:fs');
const { LogWriter } = require('../support/log-writer');

const WORKER = 101;

const HOSTILE_NAMES = [
  '</script><script>window.ran = 1</script>',
  '<img src=x onerror="window.ran = 1">',
  '<!--<script>',
  'a;b 12',
  'two\nlines 7',
  '\x1b[31mred\u202e',
  '"quoted" \\ $& `tick`',
  '__proto__',
  '日本語 😀 (',
];

/** Self: hot 500 ms, parse 200, crunch 150 (on a worker), main 50. Its main thread idles for a second. */
function knownLog() {
  const parse = { name: 'parse', file: '/app/node_modules/yaml/index.js', line: 7 };
  const log = new LogWriter();
  log.add('threads', { id: WORKER, name: 'resizer', kind: 2 });
  log.sample(['main', 'hot'], 30).sample(['main', parse], 20).flush();
  log.add('collections', { thread: 100, kind: 1, startMicros: 105_000, pauseMicros: 12_000, usedAfterBytes: 4096 });
  log.micros += 1_000_000;
  log.sample(['main', 'hot', 'hot'], 20).sample(['main'], 2, { weightMicros: 25_000 });
  return log.sample(['crunch'], 15, { thread: WORKER });
}

const KNOWN_SELF_MS = { hot: 500, parse: 200, crunch: 150, main: 50 };

/** Each name is a function of 10 ms, its file, a thread and the command. */
function hostileLog() {
  const log = new LogWriter({ argv: ['node', ...HOSTILE_NAMES] });
  HOSTILE_NAMES.forEach((name, i) => {
    log.add('threads', { id: 200 + i, name, kind: 2 }).add('notices', { text: name });
    log.sample([{ name, file: i % 2 ? '' : `/app/${name}` }], 1, { thread: 200 + i });
  });
  return log.end();
}

/** In another folder and ten lines down, parse takes 2 s more, retry is gone, and draw allocates three times as much. */
function changedLogs() {
  const logOf = (cwd, shift, hits, megabytes, pauseMicros) => {
    const log = new LogWriter({ cwd, events: ['sample', 'gc', 'gcalloc'] });
    const lines = { main: 1, parse: 4, draw: 8, retry: 12 };
    const stackOf = (name) =>
      ['main', name].map((one) => ({ name: one, file: `${cwd}/app.js`, line: lines[one] + shift }));
    for (const [name, count] of Object.entries(hits)) log.sample(stackOf(name), count);
    for (let id = 1; id <= megabytes; id++) {
      log.add('allocations', {
        thread: 100,
        id,
        stack: log.stack(stackOf('draw')),
        sizeBytes: 64,
        weightBytes: 1 << 20,
      });
    }
    return log.add('collections', { thread: 100, kind: 1, pauseMicros }).end();
  };
  return {
    before: logOf('/v1', 0, { parse: 400, draw: 450, retry: 150 }, 100, 10_000),
    after: logOf('/v2', 10, { parse: 600, draw: 450 }, 300, 40_000),
  };
}

/** Exports output.mlpd, and gives the file's bytes. */
async function exported(box, format, ...flags) {
  const file = `exported.${format}`;
  const { code, stderr } = await box.monoprof(['export', '--format', format, '-o', file, ...flags]).done;
  if (code !== 0) throw new Error(`export failed: ${stderr}`);
  return fs.readFileSync(box.path(file));
}

module.exports = { HOSTILE_NAMES, KNOWN_SELF_MS, WORKER, changedLogs, exported, hostileLog, knownLog };
