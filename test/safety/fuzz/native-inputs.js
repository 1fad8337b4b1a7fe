// Valid samples for the parsers of test/safety/native/parsers.cc, and how to mutate each.
const { transformSync } = require('esbuild');
const { mutateBytes, mutateJson } = require('./mutate');

/** Little-endian numbers, each as [width in bytes, value]. */
function pack(...fields) {
  return Buffer.concat(fields.map(([width, value]) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, width)));
}

/** The least that holds symbols: a header, three section headers, the symbols and their names. */
function elfFile(sectionType) {
  const names = [
    'main',
    '_ZN1a1BIiE1cEi.cold',
    '_ZN12_GLOBAL__N_11fEv',
    '_ZNK1AclEv',
    '_Z1fIiEvT_S0_',
    '_ZlsR1AS0_',
    'table',
  ];
  const text = Buffer.from(`\0${names.join('\0')}\0`);
  const symbols = Buffer.concat(
    names.map((name, i) => {
      const type = name === 'table' ? 1 : 2;
      return pack([4, text.indexOf(`\0${name}`) + 1], [2, type], [2, 1], [8, 64 * i], [8, i === 2 ? 0 : 48]);
    }),
  );
  const section = (type, offset, size, link) =>
    pack([4, 0], [4, type], [8, 0], [8, 0], [8, offset], [8, size], [8, link], [8, 0], [8, 0]);
  const header = Buffer.alloc(64);
  header.write('\x7fELF\x02\x01\x01');
  pack([8, 64], [4, 0], [2, 64], [2, 0], [2, 0], [2, 64], [2, 3]).copy(header, 40);
  const sections = [
    section(0, 0, 0, 0),
    section(sectionType, 256, symbols.length, 2),
    section(3, 256 + symbols.length, text.length, 0),
  ];
  return Buffer.concat([header, ...sections, symbols, text]);
}

function sourceMaps() {
  const source = 'function first(a) { return a + 1 }\nconst second = async (b) => first(b);\n'.repeat(8);
  const mapOf = (options) =>
    JSON.parse(
      transformSync(source.replaceAll('const', 'var'), {
        sourcemap: true,
        sourcefile: '../src/é.ts',
        sourcesContent: false,
        ...options,
      }).map,
    );
  const [plain, minified] = [mapOf({ sourceRoot: 'file:///app/a%20b' }), mapOf({ minify: true, format: 'iife' })];
  const sections = [minified, plain].map((map, line) => ({ offset: { line, column: 5 }, map }));
  const texts = [plain, minified, { version: 3, sections, x: [{ y: null }] }].map((map) => JSON.stringify(map));
  return [
    ...texts,
    `)]}'\n${texts[1]}`,
    `data:application/json;base64,${Buffer.from(texts[1]).toString('base64')}`,
    `data:,${encodeURIComponent(texts[1])}`,
  ];
}

const latin1 = (text) => Buffer.from(text, 'latin1');
const withWords = (words) => (random, bytes) => mutateBytes(random, bytes, { words });

const NATIVE_INPUTS = {
  lines: {
    samples: [
      'status\r\nset gc\n\n é😀 quit\r\0',
      latin1('\xff\xfd\x06\xff\xfb\x01\xff\xfa\x18ab\xff\xf0help\n'),
      'POST / HTTP/1.1\r\nHost: a\r\n',
    ],
    mutate: withWords([
      '\r\n',
      ' http/',
      '\u2028',
      ...['\xff\xfd', '\xff\xfa', '\xff\xf0', '\xff\xff', '\x16', '\xed\xa0\x80'].map(latin1),
    ]),
  },
  set: {
    samples: [
      'sample=1000,nogc',
      'alloc, gcalloc=4k ,heapshot=5gc',
      'heapshot=ondemand,sample-real',
      'heapshot=20ms,noalloc',
      'output=x',
    ],
    mutate: withWords([',', '=', 'no', 'sample', 'gcalloc', 'heapshot', 'ms', 'g', '-', '9223372036854775808']),
  },
  elf: {
    samples: [elfFile(2), elfFile(11)],
    mutate: (random, bytes) => mutateBytes(random, bytes, { keepsLength: random.chance(0.9) }),
  },
  positions: {
    samples: [
      latin1('\x04\x10\x08\x08\x08\x02\0\0\x04\0\x04\0'),
      latin1('\x02\x80\x80\x80\x80\x10\x14\x0a\x31\xc8\x01\x81\x80\x80\x80\x10'),
    ],
    mutate: withWords(['\x80', '\xff\xff\xff\xff\x0f', '\xff'.repeat(9)].map(latin1)),
  },
  'source-map': {
    samples: sourceMaps(),
    mutate: (random, bytes) =>
      mutateJson(random, bytes, [
        ';',
        ',',
        'AAAAA',
        '+/////D',
        'D',
        '\\ud83d\\ude00',
        '\\u',
        '../',
        'file://',
        '%4',
        '[',
        '{"map":',
      ]),
  },
};

module.exports = { NATIVE_INPUTS };
