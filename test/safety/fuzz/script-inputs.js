// Valid samples for the parsers of script-parsers.js, and how to mutate each.
const { gzipSync } = require('node:zlib');
const { COVERAGE_OPTIONS } = require('../../../agent/coverage/options');
const { LOG_OPTIONS } = require('../../../agent/log/options');
const { SWITCHES } = require('../../../agent/options/switches');
const { snapshot } = require('../../heap/synthetic');
const { logOfEverything, mutateLog } = require('./log-inputs');
const { mutateBytes, mutateJson } = require('./mutate');

const withWords = (words) => (random, bytes) => mutateBytes(random, bytes, { words });

function smallHeap() {
  const heap = snapshot([
    {
      edges: [
        [1, 'shortcut', 'global'],
        [2, 'element'],
      ],
    },
    {
      name: 'global',
      size: 40,
      edges: [
        [3, 'property', 'cache'],
        [6, 'property', 'handler'],
      ],
    },
    {
      name: '(GC roots)',
      type: 'synthetic',
      edges: [
        [1, 'element'],
        [5, 'weak'],
      ],
    },
    { name: 'Map', size: 32, edges: [[4, 'internal', 'table']] },
    {
      name: '',
      type: 'array',
      size: 900_000,
      edges: [
        [5, 'internal', '3'],
        [8, 'internal', '4'],
        [9, 'hidden'],
      ],
    },
    {
      name: 'Session',
      size: 24,
      edges: [
        [8, 'property', 'user'],
        [5, 'property', 'self'],
        [10, 'property', 'next'],
      ],
    },
    { name: 'onRequest', type: 'closure', size: 64, edges: [[7, 'internal', 'context']] },
    {
      name: 'system / Context',
      size: 48,
      edges: [
        [5, 'context', 'session'],
        [7, 'internal', 'previous'],
      ],
    },
    { name: 'é "text"\n', type: 'string', size: 32 },
    { name: 'Node / Timer', type: 'native', size: 128, edges: [[3, 'element']] },
    { name: 'Session', size: 24, edges: [[5, 'property', 'next']] },
  ]);
  heap.snapshot.meta.location_fields = ['object_index', 'script_id', 'line', 'column'];
  return JSON.stringify({ ...heap, locations: [30, 1, 7, 2] });
}

const HEAP_WORDS = [
  'concatenated string',
  'sliced string',
  'first',
  'second',
  'parent',
  'Module',
  'exports',
  'Array',
  'elements',
  'WeakMap',
  '\\u',
  '1e9',
  '-',
];

/** Gives nodes other types and names, and edges other types, names and targets, all of which exist. */
function rewired(random, text) {
  const heap = JSON.parse(text);
  const {
    nodes,
    edges,
    strings,
    snapshot: { meta },
  } = heap;
  const [nodeWidth, edgeWidth] = [meta.node_fields.length, meta.edge_fields.length];
  meta.node_types[0].push(...HEAP_WORDS.slice(0, 2));
  strings.push(...HEAP_WORDS);
  const someNode = () => random.below(nodes.length / nodeWidth) * nodeWidth;
  for (let left = random.pick([2, 8, 40]); left > 0; left--) {
    const edge = random.below(edges.length / edgeWidth) * edgeWidth;
    const [column, at, value] = random.pick([
      [nodes, someNode(), random.below(meta.node_types[0].length)],
      [nodes, someNode() + 1, random.below(strings.length)],
      [edges, edge, random.below(meta.edge_types[0].length)],
      [edges, edge + 1, random.below(strings.length)],
      [edges, edge + 2, someNode()],
    ]);
    column[at] = value;
  }
  return Buffer.from(JSON.stringify(heap));
}

function mutateHeap(random, bytes) {
  if (random.chance(0.4)) return rewired(random, smallHeap());
  return random.chance(0.05) ? mutateBytes(random, gzipSync(bytes)) : mutateJson(random, bytes, HEAP_WORDS);
}

const FILTER = '# a comment\r\n+[my-app]src/\n-[@scope/*]lib\\a*b # why\n\u2013 [.]Cart\n';

const SCRIPT_INPUTS = {
  log: { samples: [logOfEverything()], mutate: mutateLog },
  heap: {
    samples: [smallHeap()],
    mutate: mutateHeap,
  },
  options: {
    samples: [
      '--profile=log:sample=1000,nogc,output="a,b.mlpd",gcalloc=4k,heapshot=5gc,duration=1.5s --stats',
      '\'--profile=log:calls,callspec="T:A,-M::f",heapshot-signal=SIGUSR2\' --trace=N:src,E:all',
      '--profile=coverage:format=lcov,covfilter=+[a]b,lines=80% --profile=cov:@a/b/c --profile=aot:duration=2',
      '--profile=default:stat,-time,file=x,heap-shot=3 --profile=logging:allocations --profile=iomap --profile=none',
      '-O=-inline --debugger-agent=address=127.0.0.1:1,suspend=n --aot=profile=x --attach=disable --jitmap',
    ],
    mutate: withWords([
      ...' ,=:"\'\\',
      ',no',
      ...Object.keys(SWITCHES).map((name) => ` ${name}=`),
      ...Object.keys({ ...LOG_OPTIONS, ...COVERAGE_OPTIONS }).map((name) => `,${name}`),
    ]),
  },
  callspec: {
    samples: [
      'all,-lodash,+@scope/*',
      'program,-N:../src/*.ts,T:Ca*t,M:Cart:.ctor,M::get*',
      'E:all,-E:Type*,disabled,wrapper',
    ],
    mutate: withWords([...',-+*:/@.', 'N:', 'T:', 'M:', 'E:', 'all']),
  },
  filter: {
    samples: [
      FILTER,
      Buffer.from(`\ufeff${FILTER}`, 'utf16le'),
      Buffer.from(FILTER, 'utf16le').swap16(),
      Buffer.from(Uint32Array.from(FILTER, (letter) => letter.codePointAt(0)).buffer),
    ],
    mutate: withWords([...'+-[]*#\n\u2028\u200b\u0301']),
  },
  answers: {
    samples: ['pid: 12\nargv: ["node","a: b"]\nlog: null\nOK', 'ERROR unknown command "x"'],
    mutate: withWords(['\n', ': ', 'OK', 'ERROR ', '[', '"']),
  },
};

module.exports = { SCRIPT_INPUTS };
