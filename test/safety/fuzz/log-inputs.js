// Logs to start from, and mutations that keep the checksums right, so that they reach the decoder and the sections.
const { gzipSync } = require('node:zlib');
const { loadSync } = require('protobufjs');
const { FrameScanner } = require('../../../report/log/frames');
const { LogWriter, frame, preamble } = require('../../support/log-writer');
const { mutateBytes, mutateLeaves, mutateTree } = require('./mutate');

const Block = loadSync(require.resolve('../../../proto/log.proto')).resolveAll().lookupType('Block');

/** A wrong one of these has the block skipped, so its other values would reach no section. */
const IDS =
  /^(segment|sequence|stack|function|callback|type|message|file|\w+Before|function(Name|File)|chain\w+|stackFunction)$/;

/** A record with a small valid value in each field, so that a new kind of record is fuzzed as soon as it is declared. */
function filledRecord(type, pid, number) {
  const sampleOf = ({ name, type: typeName, resolvedType }) => {
    if (resolvedType?.values) return number % Object.keys(resolvedType.values).length;
    if (resolvedType) return filledRecord(resolvedType, pid, number);
    if (typeName === 'string') return `${name} ${number}`;
    if (typeName === 'bool') return number % 2 === 0;
    if (name === 'thread') return pid;
    return /(Micros|Nanos|Bytes)$/.test(name) ? 10_000 * number : number;
  };
  return Object.fromEntries(
    type.fieldsArray.map((field) => [field.name, field.repeated ? [sampleOf(field)] : sampleOf(field)]),
  );
}

function logOfEverything() {
  const kinds = Block.fieldsArray.filter(({ repeated, name }) => repeated && name !== 'threads');
  const log = new LogWriter();
  for (const number of [1, 2, 3]) {
    log.add('threads', { id: 101, name: 'worker 1', kind: Block.lookupEnum('ThreadKind').values.THREAD_WORKER });
    log.sample(['main', 'parse', 'parse', { name: 'memcpy', kind: 'native' }], 3);
    log.sample(['main', { name: '(garbage collector)', kind: 'gc' }], 2, { thread: 101 });
    for (const { name, resolvedType } of kinds) log.add(name, filledRecord(resolvedType, log.process.pid, number));
    if (number === 1) log.flush();
    else if (number === 2) log.nextSegment();
  }
  return log.end({ processCpuMicros: 100_000 }).bytes();
}

function payloadsOf(bytes) {
  const scanner = new FrameScanner(() => {});
  scanner.push(bytes);
  scanner.end();
  const payloads = [];
  for (let payload = scanner.next(); payload; payload = scanner.next()) payloads.push(payload);
  return payloads;
}

function mutateBlock(random, payload) {
  if (random.chance(0.15)) return mutateBytes(random, payload);
  let decoded;
  try {
    decoded = Block.decode(payload);
  } catch {
    return mutateBytes(random, payload);
  }
  const block = Block.toObject(decoded, { longs: Number });
  if (random.chance(0.6)) mutateLeaves(random, block, random.pick([0.03, 0.1, 0.4]), IDS);
  else for (let left = random.pick([1, 2, 4, 8]); left > 0; left--) mutateTree(random, block, { keepsTypes: true });
  for (const { realValue } of block.readings ?? []) {
    if (realValue && random.chance(0.1)) realValue.fill(random.pick([Number.NaN, -Infinity, -1, 1e308]));
  }
  return Buffer.from(Block.encode(block).finish());
}

function mutateLog(random, bytes) {
  const payloads = payloadsOf(bytes);
  if (payloads.length === 0 || random.chance(0.05))
    return mutateBytes(random, random.chance(0.5) ? gzipSync(bytes) : bytes);
  const at = random.below(payloads.length);
  if (random.chance(0.05))
    payloads.splice(at, random.below(2), ...random.times(random.below(2), () => random.pick(payloads)));
  else payloads[at] = mutateBlock(random, payloads[at]);
  return Buffer.concat([preamble(), ...payloads.map(frame)]);
}

module.exports = { logOfEverything, mutateLog };
