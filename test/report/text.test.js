const test = require('ava');
const fc = require('fast-check');
const { formatBytes, formatCount, formatMs, formatShare } = require('../../report/text/numbers');
const { shortPath } = require('../../report/text/paths');
const { renderText } = require('../../report/text/render');
const { displayWidth, printable, printableJson, truncate } = require('../../report/text/terminal');

const anyText = fc.string({ unit: 'binary' });

test('control characters, escape sequences and bidi marks are spelled out', (t) => {
  t.is(printable('a\x1b[2J\x9b\n\u202eb\u2066\u2028'), 'a\\x1b[2J\\x9b\\n\\u202eb\\u2066\\u2028');
  t.is(printable('计算 👩‍👩‍👧'), '计算 👩‍👩‍👧');
  t.is(printableJson(['\x9b\u202e']), '["\\u009b\\u202e"]');
});

test('wide characters take two columns, and marks none', (t) => {
  t.deepEqual(['abc', '计算', 'e\u0301', '🔥', '👩‍👩‍👧', '❤️', '🇸🇪'].map(displayWidth), [3, 4, 1, 2, 2, 2, 2]);
});

test('cut text always fits, and JSON keeps its value', (t) => {
  const property = fc.property(anyText, fc.integer({ min: 1, max: 12 }), (text, width) => {
    t.true(displayWidth(truncate(printable(text), width)) <= width);
    t.true(displayWidth(truncate(printable(text), width, 'start')) <= width);
    t.is(JSON.parse(printableJson(text)), text);
  });
  fc.assert(property, { seed: 1 });
});

test('numbers keep three digits across their units', (t) => {
  t.deepEqual([0, 0.042, 9.999, 999.7, 61_000].map(formatMs), ['0 ms', '0.04 ms', '10.0 ms', '1.00 s', '61.0 s']);
  t.deepEqual([12, 1536, -(2 ** 20), 1023 * 1024].map(formatBytes), ['12 B', '1.50 KB', '-1.00 MB', '1.00 MB']);
  t.deepEqual([0, 0.0001, 0.753].map(formatShare), ['0.0%', '<0.1%', '75.3%']);
  t.is(formatCount(-1234567), '-1,234,567');
});

test('paths are shown from their package or the working folder', (t) => {
  t.is(shortPath('/app/node_modules/a/node_modules/@b/c/i.js', '/app'), '@b/c/i.js');
  t.is(shortPath('/app/src/i.js', '/app'), 'src/i.js');
  t.is(shortPath('/apple/i.js', '/app'), '/apple/i.js');
  t.is(shortPath('/usr/lib/libc.so.6'), 'libc.so.6');
});

test('a table stays aligned and inside a narrow screen', (t) => {
  const columns = [
    { title: 'Name', type: 'text' },
    { title: 'Size', type: 'bytes' },
  ];
  const rows = ['plain', '计算🔥', '長'.repeat(5000), 'x\x1b[31m'].map((name) => ({ cells: [name, 2048] }));
  const view = { heading: 'H', parts: [{ kind: 'table', columns, rows }] };
  const lines = renderText([view], { columns: 40, colour: false }).trimEnd().split('\n').slice(1);
  t.deepEqual(lines.map(displayWidth), Array(5).fill(displayWidth(lines[0])));
  t.true(displayWidth(lines[0]) <= 40);
});
