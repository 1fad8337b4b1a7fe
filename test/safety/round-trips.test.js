const test = require('ava');
const fc = require('fast-check');
const { splitAt, unquote, quoteWord } = require('../../agent/options/quoting');
const { FRAME_HEADER_BYTES } = require('../../proto/framing');
const { FrameScanner } = require('../../report/log/frames');
const { LogWriter, frame, preamble } = require('../support/log-writer');
const { readReport, selfTimes } = require('../support/read-report');
const { sandbox } = require('../support/run');

const anyText = fc.string({ unit: 'binary', minLength: 1 });
const someBytes = fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes));
const chunkSizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });

function scan(bytes, sizes) {
  const found = { payloads: [], skippedBytes: 0 };
  const scanner = new FrameScanner((gap) => {
    found.skippedBytes += gap.bytes;
  });
  const takeAll = () => {
    for (let payload = scanner.next(); payload; payload = scanner.next()) found.payloads.push(Buffer.from(payload));
  };
  for (let at = 0, turn = 0; at < bytes.length; at += sizes[turn++ % sizes.length]) {
    scanner.push(bytes.subarray(at, at + sizes[turn % sizes.length]));
    takeAll();
  }
  scanner.end();
  takeAll();
  return found;
}

test('any payloads survive framing, even those that hold frames, however the bytes arrive', (t) => {
  const payload = fc.oneof(someBytes, someBytes.map(frame), fc.constant(preamble()));
  const survive = (payloads, sizes) => {
    t.deepEqual(scan(Buffer.concat([preamble(), ...payloads.map(frame)]), sizes), { payloads, skippedBytes: 0 });
  };
  fc.assert(fc.property(fc.array(payload, { minLength: 1 }), chunkSizes, survive), { seed: 1 });
});

test('one flipped bit costs its own frame and no other', (t) => {
  const costsOne = (payloads, which, where, sizes) => {
    const frames = payloads.map(frame);
    const index = which % frames.length;
    frames[index][(where >> 3) % frames[index].length] ^= 1 << (where & 7);
    t.deepEqual(scan(Buffer.concat(frames), sizes), {
      payloads: payloads.toSpliced(index, 1),
      skippedBytes: FRAME_HEADER_BYTES + payloads[index].length,
    });
  };
  const property = fc.property(fc.array(someBytes, { minLength: 1 }), fc.nat(), fc.nat(), chunkSizes, costsOne);
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("any function's name survives the log", async (t) => {
  const box = sandbox(t);
  const survives = async (name) => {
    const report = await readReport(box, new LogWriter().sample([name]).end().bytes());
    t.deepEqual(selfTimes(report), { [name]: 10 });
  };
  await fc.assert(fc.asyncProperty(anyText, survives), { seed: 1, numRuns: 50 });
});

test('any items survive quoting in a list that is itself quoted', (t) => {
  const item = fc.oneof(anyText, fc.string({ unit: fc.constantFrom(...',"\'\\ '), minLength: 1 }));
  const survive = (items) => {
    t.deepEqual(splitAt(',', unquote(quoteWord(items.map(quoteWord).join(',')))).map(unquote), items);
  };
  fc.assert(fc.property(fc.array(item), survive), { seed: 1 });
});
