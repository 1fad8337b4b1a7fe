// Input just past each stated limit. A case gives its command, the exit code, and what it must say.
const { LOG_OPTIONS } = require('../../../agent/log/options');
const { MAX_COMMAND_BYTES } = require('../../../proto/control');
const { MAX_BLOCK_BYTES, MAX_STACK_DEPTH, MAX_TABLE_ENTRIES } = require('../../../proto/framing');
const { MAX_BLOCK_RECORDS } = require('../../../report/log/block');
const { header } = require('../../heap/synthetic');
const { LogWriter, frame, preamble } = require('../../support/log-writer');
const { filtered, mapped, profiled, save, talking, tool } = require('./commands');

const MB = 2 ** 20;

const option = (text, says) => (box) => ({ ...profiled(box, `--profile=${text}`), code: 2, says });
const block = (make, says) => (box) => ({
  ...tool('report', save(box, 'log', Buffer.concat([preamble(), frame(make())]))),
  code: 0,
  says,
});
const heap = (make, says, bytes) => (box) => ({
  ...tool('heap', save(box, 'heap', JSON.stringify(make()), bytes)),
  code: 1,
  says,
});

/** Every option that declares a range. */
const RANGES = Object.entries(LOG_OPTIONS).flatMap(([name, { value }]) => {
  if (!value?.range) return [];
  const { most, words, units } = value.range;
  const text = `${name}=${most + 1}${words ? Object.keys(units)[0] : ''}`;
  return [[text, option(`log:${text}`, /: expected /)]];
});

/** Each frame has a name of 4 kB, and each of the stacks is 4 MB of text. */
function logOfLongStacks() {
  const log = new LogWriter();
  const trunk = Array(1023).fill('f'.repeat(4096));
  for (let leaf = 0; leaf < 257; leaf++) log.sample([...trunk, `leaf${leaf}`]);
  return log.end().bytes();
}

/** Adds one client after another, until one is refused. */
const CROWD = `(function next() {
  const socket = connect().setEncoding('utf8').on('error', () => {});
  socket.once('data', (text) => (text.startsWith('ERROR') ? process.exit(console.log(text)) : next()));
  socket.write('status\\n');
})();`;

const REFUSALS = {
  ...Object.fromEntries(RANGES),
  'maxsamples=65537': option('log:maxsamples=65537', /from 0 to 65536/),
  'duration=366d': option('log:duration=366d', /from 1ms to 365d/),
  'port=65536': option('log:port=65536', /from 0 to 65535/),
  "a socket's path of 108 bytes": (box) => option(`log:port=${`${box}/`.padEnd(108, 's')}`, /at most 107 bytes/)(box),
  'a coverage of 100.1%': option('coverage:lines=100.1', /from 0 to 100/),
  'a filter file over 1 MB': (box) => ({ ...filtered(box, '#'.repeat(MB + 1)), code: 2, says: /is over 1 MB/ }),
  'a filter file without an end': option('coverage:covfilter-file=/dev/zero', /is over 1 MB/),
  'a filter line over 4,096 characters': (box) => ({
    ...filtered(box, '+[a]'.padEnd(4097, 'b')),
    code: 2,
    says: /is longer than 4096/,
  }),

  'a block over 16 MiB': block(() => Buffer.alloc(MAX_BLOCK_BYTES + 1), /over the limit of 16/),
  'a block with too many records': block(
    () => Buffer.alloc(2 * (MAX_BLOCK_RECORDS + 1), '\x32\0'),
    /more than 1,048,576 records/,
  ),
  'a stack of 4,097 frames': block(
    () => ({
      tables: {
        chainParent: [0],
        chainLength: [MAX_STACK_DEPTH + 1],
        stackFunction: Array(MAX_STACK_DEPTH + 1).fill(0),
      },
    }),
    /deeper than 4,096 frames/,
  ),
  'a table with too many entries': block(
    () => ({ tables: { stringsBefore: MAX_TABLE_ENTRIES, strings: ['a'] } }),
    /more than 4,194,304 entries/,
  ),
  'an export over 1 GB': (box) => ({
    ...tool('export', save(box, 'log', logOfLongStacks()), '--format=folded', '-o', 'out'),
    code: 1,
    says: /1(\.0+)? GB/,
  }),

  'a snapshot with too many nodes': heap(() => ({ snapshot: header(2 ** 31 - 7, 0) }), /is too large/, 2 ** 35),
  'a snapshot that claims more than it holds': heap(() => ({ snapshot: header(2 ** 30, 2 ** 30) }), /cannot hold/),
  "a snapshot's header over 1 MB": heap(
    () => ({ snapshot: { ...header(1, 0), title: 't'.repeat(MB) } }),
    /is far too long/,
  ),

  'a source map over 256 MB': (box) => ({
    ...mapped(box, '{', 256 * MB + 1),
    code: 0,
    says: /cannot be read \(File too large/,
  }),
  'a source over 32 MB under calls': (box) => ({
    ...profiled(box, '--profile=log:calls', '//'.padEnd(32 * MB + 1)),
    code: 0,
    says: /larger than 32 MB/,
  }),
  '1,001 counters': (box) => ({
    ...profiled(
      box,
      '--profile=log',
      `for (let i = 0; i <= 1000; i++) require(${JSON.stringify(require.resolve('monoprof'))}).counter('c' + i, 1);`,
    ),
    code: 0,
    says: /over 1000 counters/,
  }),

  'a command of 4,097 bytes': (box) => ({
    ...talking(box, `connect().end('x'.repeat(${MAX_COMMAND_BYTES + 1})).pipe(process.stdout);`),
    code: 0,
    says: /^ERROR .*4,?096/,
  }),
  '129 clients': (box) => ({
    ...talking(box, CROWD),
    code: 0,
    says: /^ERROR .*128/,
  }),
};

module.exports = { REFUSALS };
