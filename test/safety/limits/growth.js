// Input that can grow. A case has its usual size, and gives the command for any size, which must succeed.
const { gzipSync } = require('node:zlib');
const { snapshot } = require('../../heap/synthetic');
const { LogWriter, preamble } = require('../../support/log-writer');
const { filtered, mapped, profiled, save, talking, tool } = require('./commands');

const upTo = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function log(usual, step, args = ['report', '--traces']) {
  const command = (box, count) => {
    const writer = new LogWriter().sample(['main']);
    for (let i = 0; i < count; i++) {
      step(writer, i);
      if (i % 100 === 99) writer.flush();
    }
    return tool(...args, save(box, 'log', writer.end().bytes()));
  };
  return { usual, command };
}

function heap(usual, nodesOf) {
  return {
    usual,
    command: (box, count) => tool('heap', '--traces', save(box, 'heap', JSON.stringify(snapshot(nodesOf(count))))),
  };
}

function sourceMap(usual, fieldsOf) {
  const map = (count) => JSON.stringify({ version: 3, sources: ['a.ts'], mappings: 'AAAA', ...fieldsOf(count) });
  return { usual, command: (box, count) => mapped(box, map(count)) };
}

const newFunction = (writer, i) => writer.sample(['main', `part${i % 100}`, `leaf${i}`]);

const GROWTH = {
  'samples in a log': log(50_000, (writer, i) => writer.sample(1, 4, { weightMicros: 1000 + (i % 50) })),
  'functions in a log': log(5000, newFunction),
  'functions in an export': log(5000, newFunction, ['export', '--format=pprof', '-o', 'out']),
  'threads in a log': log(2000, (writer, i) =>
    writer.add('threads', { id: 200 + i, name: `t${i}` }).sample(1, 1, { thread: 200 + i }),
  ),
  'segments in a log': log(1000, (writer) => writer.nextSegment().sample(['main'])),
  'zipped junk in a log': {
    usual: 5_000_000,
    command: (box, count) =>
      tool('report', save(box, 'log', gzipSync(Buffer.concat([preamble(), Buffer.alloc(count)]), { level: 1 }))),
  },
  'a list in a heap': heap(30_000, (count) =>
    upTo(count + 1, (i) => ({ name: 'Link', size: 16, edges: [[Math.min(i + 1, count)], [i >> 1]] })),
  ),
  'classes in a heap': heap(5000, (count) => [
    { edges: upTo(count, (i) => [i + 1, 'property', `field${i}`]) },
    ...upTo(count, (i) => ({ name: `Class${i}`, size: 16 })),
  ]),
  'options in a list': {
    usual: 1000,
    command: (box, count) => profiled(box, `--profile=log:${'gc,sample=5,'.repeat(count)}`),
  },
  'items in a callspec': {
    usual: 1000,
    command: (box, count) =>
      profiled(
        box,
        `--trace=${upTo(count, (i) => `-M::f*${i}`)},T:A`,
        upTo(100, (i) => `function g${i}() {}`).join('\n'),
      ),
  },
  'lines in a filter file': {
    usual: 2000,
    command: (box, count) => filtered(box, upTo(count, (i) => `-[package${i}]lib/\n`).join('')),
  },
  'accents on one letter of a filter file': {
    usual: 20_000,
    command: (box, count) => filtered(box, `# a${'\u0301\u0316'.repeat(count)}`),
  },
  'mappings in a source map': sourceMap(200_000, (count) => ({ mappings: `AAAA${',CAAC'.repeat(count)}` })),
  'sources under a long root in a source map': sourceMap(10_000, (count) => ({
    sourceRoot: 'r'.repeat(count),
    sources: Array(count).fill('a'),
  })),
  'empty sections in a source map': sourceMap(500_000, (count) => ({ sections: Array(count).fill({}) })),
  'commands of one client': {
    usual: 5000,
    command: (box, count) => talking(box, `connect().end('set gc\\n'.repeat(${count})).resume();`),
  },
};

module.exports = { GROWTH };
