const zlib = require('node:zlib');
const test = require('ava');
const fc = require('fast-check');
const { MAX_BLOCK_BYTES, MAX_STACK_DEPTH, MAX_TABLE_ENTRIES } = require('../../proto/framing');
const { monoprof } = require('../../proto/generated/log');
const { FrameScanner } = require('../../report/log/frames');
const { LogWriter, frame, preamble } = require('../support/log-writer');
const { readReport, selfTimes } = require('../support/read-report');
const { sandbox } = require('../support/run');

/** Five blocks of ten samples: three in one segment, two in the next. */
function fiveBlocks() {
  const log = new LogWriter();
  log.sample(['main', 'a'], 10).flush().sample(['main', 'b'], 10).flush();
  log.sample(['main', 'a'], 4).sample(['main', 'b'], 3).sample(['main', 'b', 'c'], 3).nextSegment();
  return log.sample(['main', 'd'], 10).flush().sample(['main', 'd'], 10).end();
}

function blockEnds(log) {
  let end = preamble().length;
  return log.blocks.map((block) => {
    end += frame(block).length;
    return end;
  });
}

const warningsOf = (report) => report.header.warnings.join('\n');

test('a log cut at any offset gives every whole block, and says so', async (t) => {
  const [box, log] = [sandbox(t), fiveBlocks()];
  const [bytes, ends] = [log.bytes(), blockEnds(log)];
  for (let length = 1; length < bytes.length; length++) {
    const report = await readReport(box, bytes.subarray(0, length));
    t.is(report.sample.hits, 10 * ends.filter((end) => end <= length).length, `cut at ${length}`);
    t.false(report.header.complete);
    t.regex(warningsOf(report), /is incomplete/);
  }
});

test('a flipped byte anywhere costs its own block and no other', async (t) => {
  const [box, log] = [sandbox(t), fiveBlocks()];
  const whole = log.bytes();
  for (let offset = 0; offset < whole.length; offset++) {
    if (offset === 8) continue; // The version: another test.
    const bytes = Buffer.from(whole);
    bytes[offset] ^= 0x55;
    const report = await readReport(box, bytes);
    const inPreamble = offset < preamble().length;
    t.like(
      report,
      { sample: { hits: inPreamble ? 50 : 40 }, header: { pid: 100, complete: inPreamble } },
      `at ${offset}`,
    );
    t.regex(warningsOf(report), /skipped \d+ bytes/);
  }
});

test('the blocks after a lost one keep their names, and what was lost is marked', async (t) => {
  const log = fiveBlocks();
  log.blocks.splice(1, 1);
  const report = await readReport(sandbox(t), log.bytes(), { traces: true });
  t.deepEqual(selfTimes(report), { a: 140, '(lost)': 30, c: 30, d: 200 });
  t.like(
    report.sample.functions.find(({ name }) => name === 'c'),
    { traces: [{ frames: [{ name: '(lost)' }] }] },
  );
  t.like(report, { header: { complete: false }, stats: { skipped: { blocks: 1, bytes: 0 } } });
});

const deepChain = {
  chainParent: [2],
  chainLength: [MAX_STACK_DEPTH - 1],
  stackFunction: Array(MAX_STACK_DEPTH - 1).fill(1),
};
for (const [title, spoil, reason] of [
  ['an undefined stack', (block) => block.samples[0].stack.fill(99), /block 1: it refers to stack 99/],
  ['an undefined function', (block) => block.tables.stackFunction.fill(99), /block 1: it refers to function 99/],
  ['an undefined string', (block) => Object.assign(block, { modules: [{ file: 99 }] }), /it refers to string 99/],
  ['a stack that stands on itself', (block) => block.tables.chainParent.fill(3), /it refers to stack 3/],
  ['uneven samples', (block) => block.samples[0].weightMicros.pop(), /its sample columns are uneven/],
  ['uneven functions', (block) => block.tables.functionLine.push(1), /its function columns are uneven/],
  ['a chain of four billion', (block) => block.tables.chainLength.fill(2 ** 32 - 1), /its stack columns are uneven/],
  ['too deep a stack', (block) => Object.assign(block.tables, deepChain), /deeper than 4,096 frames/],
  [
    'too large a table',
    (block) => Object.assign(block.tables, { stacksBefore: MAX_TABLE_ENTRIES }),
    /more than 4,194,304/,
  ],
  ['a table that goes back', (block) => Object.assign(block.tables, { stringsBefore: 0 }), /does not go on/],
]) {
  test(`a block with ${title} is skipped and named`, async (t) => {
    const log = fiveBlocks();
    spoil(log.blocks[1]);
    const report = await readReport(sandbox(t), log.bytes());
    t.like(report, { sample: { hits: 40 }, header: { complete: false }, stats: { skipped: { blocks: 1 } } });
    t.regex(warningsOf(report), reason);
  });
}

test('payloads that are no block, or that would swell past the limits, are skipped', async (t) => {
  const box = sandbox(t);
  const oversized = frame(Buffer.alloc(4));
  oversized.writeUInt32LE(MAX_BLOCK_BYTES + 1, 4);
  for (const [spoiled, reason] of [
    [frame(Buffer.from([0x3a, 0x7f, 1])), /not a valid protobuf message/],
    [frame(Buffer.alloc(4 << 20, Buffer.from([0x42, 0]))), /more than 1,048,576 records/],
    [frame({ tables: { functionLine: new Uint8Array(MAX_TABLE_ENTRIES + 1) } }), /a column has more than/],
    [oversized, /over the limit of 16.0 MB/],
  ]) {
    const frames = fiveBlocks().blocks.map(frame).with(1, spoiled);
    const report = await readReport(box, Buffer.concat([preamble(), ...frames]));
    t.like(report, { sample: { hits: 40 }, stats: { skipped: { blocks: 1 } } });
    t.regex(warningsOf(report), reason);
  }
});

test('a repeated block counts once', async (t) => {
  const log = fiveBlocks();
  log.blocks.splice(2, 0, log.blocks[1]);
  t.like(await readReport(sandbox(t), log.bytes()), { sample: { hits: 50 }, header: { complete: true } });
});

test('unknown records are counted, and names need not be UTF-8', async (t) => {
  const log = new LogWriter().sample(['caf?'], 1).end();
  const payload = Buffer.concat([
    monoprof.Block.encode(log.blocks[0]).finish(),
    Buffer.from([0xfa, 0x07, 1, 0, 0xf0, 0x07, 1]),
  ]);
  payload[payload.indexOf('caf?') + 3] = 0xe9;
  const report = await readReport(sandbox(t), Buffer.concat([preamble(), frame(payload)]));
  t.deepEqual(selfTimes(report), { 'caf\ufffd': 10 });
  t.true(report.header.complete);
  t.regex(warningsOf(report), /skipped 2 unknown records/);
});

test('no checksummed payload breaks the reader', async (t) => {
  const [box, { blocks }] = [sandbox(t), fiveBlocks()];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(fc.nat(4), edits, async (index, changes) => {
    const payload = Buffer.from(monoprof.Block.encode(blocks[index]).finish());
    for (const [offset, byte] of changes) payload[offset % payload.length] = byte;
    const { sample } = await readReport(box, Buffer.concat([preamble(), ...blocks.with(index, payload).map(frame)]), {
      traces: true,
    });
    t.true(Math.abs(sample.functions.reduce((sum, { selfMs }) => sum + selfMs, 0) - sample.totalMs) < 0.001);
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test('frames are found however the bytes arrive', (t) => {
  const bytes = Buffer.concat([
    preamble(),
    frame(Buffer.from('one')),
    Buffer.from('some junk between'),
    frame(Buffer.from('two')),
  ]);
  for (let size = 1; size <= bytes.length; size++) {
    const seen = [];
    const scanner = new FrameScanner((gap) => seen.push(gap));
    for (let at = 0; at < bytes.length; at += size) {
      scanner.push(bytes.subarray(at, at + size));
      for (let payload = scanner.next(); payload; payload = scanner.next()) seen.push(payload.toString());
    }
    t.deepEqual(seen, ['one', { offset: 27, bytes: 17, cause: 'damaged' }, 'two']);
  }
});

// Checksumming each of these would take terabytes of work.
test('a million false frame marks hide no block', async (t) => {
  const falseHeader = frame(Buffer.alloc(4 << 20)).subarray(0, 12);
  const frames = fiveBlocks().blocks.map(frame).toSpliced(2, 0, Buffer.alloc(12e6, falseHeader));
  const report = await readReport(sandbox(t), Buffer.concat([preamble(), ...frames]));
  t.like(report, { sample: { hits: 50 }, stats: { skipped: { bytes: 12e6, blocks: 0 } } });
});

test('gzip is read whole, in members, cut at any offset, and up to its damage', async (t) => {
  const [box, log] = [sandbox(t), fiveBlocks()];
  const [bytes, ends] = [log.bytes(), blockEnds(log)];
  const zipped = zlib.gzipSync(bytes);
  const members = [bytes.subarray(0, 99), bytes.subarray(99)].map((part) => zlib.gzipSync(part));
  for (const whole of [zipped, Buffer.concat(members), Buffer.concat([zipped, Buffer.alloc(100_000)])]) {
    t.like(await readReport(box, whole), { sample: { hits: 50 }, header: { complete: true, warnings: { length: 0 } } });
  }
  for (let length = 1; length < zipped.length; length++) {
    const cut = zipped.subarray(0, length);
    const readable = zlib.gunzipSync(cut, { finishFlush: zlib.constants.Z_SYNC_FLUSH }).length;
    t.is((await readReport(box, cut)).sample.hits, 10 * ends.filter((end) => end <= readable).length);
  }
  const flushed = zlib.gzipSync(bytes.subarray(0, ends[2]), { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  const report = await readReport(box, Buffer.concat([flushed, Buffer.alloc(50, 0xff)]));
  t.is(report.sample.hits, 30);
  t.regex(warningsOf(report), /the rest of the gzip stream: invalid block type/);
});

test('the warning says in seconds where a log stops', async (t) => {
  const log = new LogWriter();
  log.sample(['main'], 150);
  log.flush();
  const { header } = await readReport(sandbox(t), log.bytes());
  t.true(header.durationMs > 1000);
  t.true(header.warnings[0].includes(`stops at ${(header.durationMs / 1000).toFixed(3)} s`));
});
