const { isUtf8 } = require('node:buffer');
const test = require('ava');
const fc = require('fast-check');
const { getBytes, getString } = require('monoprof/posix').UnixEncoding;

const SETTINGS = { seed: 1959, numRuns: 3000 };
const text = fc.string({ unit: 'binary' }).filter((one) => !one.includes('\0'));
// Random bytes are seldom valid, so valid text, cut text and the edges of UTF-8 are mixed in.
const name = fc
  .array(
    fc.oneof(
      fc.uint8Array({ maxLength: 6 }),
      text.map((one) => Buffer.from(one)),
      text.map((one) => Buffer.from(one).subarray(0, -1)),
      fc
        .constantFrom('00', 'c080', 'eda080', 'efbbbf', 'efbfbd', 'f4908080', 'c3bf')
        .map((hex) => Buffer.from(hex, 'hex')),
    ),
  )
  .map((parts) => Buffer.concat(parts));

test('any bytes come back unchanged, also after the string has travelled as UTF-8', (t) => {
  const comesBack = (bytes) => getBytes(Buffer.from(getString(bytes)).toString()).equals(bytes);
  t.notThrows(() => fc.assert(fc.property(name, comesBack), SETTINGS));
});

test('valid UTF-8 is itself, and only the rest is escaped', (t) => {
  const isPlain = (bytes) => isUtf8(bytes) && !bytes.includes(0);
  t.notThrows(() =>
    fc.assert(
      fc.property(text, (one) => getString(Buffer.from(one)) === one),
      SETTINGS,
    ),
  );
  t.notThrows(() =>
    fc.assert(
      fc.property(name, (bytes) => getString(bytes).includes('\0') !== isPlain(bytes)),
      SETTINGS,
    ),
  );
  t.is(getString(Buffer.from('74ffc3a9e282', 'hex')), 't\0\xffé\0\xe2\0\x82');
});

test('a string that no bytes give is refused', (t) => {
  for (const wrong of ['a\0', '.\0.', 'a\0/b', '\0\u0100', '\ud800']) {
    t.throws(() => getBytes(wrong), { code: 'ERR_INVALID_ARG_VALUE' });
  }
  t.throws(() => getString('text'), { code: 'ERR_INVALID_ARG_TYPE' });
});
