// Writes logs whose content is known, from proto/log.proto alone, so that the reader is tested without the agent.
const { crc32 } = require('node:zlib');
const { FORMAT_VERSION, FRAME_MARK, LOG_MAGIC } = require('../../proto/framing.ts');
const { monoprof } = require('../../proto/generated/log');

const START_UNIX_MICROS = 1_700_000_000_000_000;

function preamble(version = FORMAT_VERSION) {
  const bytes = Buffer.alloc(12, LOG_MAGIC);
  bytes.writeUInt32LE(version, 8);
  return bytes;
}

/** A frame around a Block's fields, or around raw bytes. */
function frame(block) {
  const payload = Buffer.isBuffer(block) ? block : monoprof.Block.encode(block).finish();
  const header = Buffer.alloc(12);
  header.writeUInt32LE(FRAME_MARK, 0);
  header.writeUInt32LE(payload.length, 4);
  header.writeUInt32LE(crc32(payload), 8);
  return Buffer.concat([header, payload]);
}

/** A function is a name, which stands for JavaScript in /app/app.js, or { name, file, line, kind }. */
class LogWriter {
  /** The closed blocks, which a test may spoil before it calls `bytes`. */
  blocks = [];
  #segment = 0;
  #ids;
  #block;
  #lastSampleMicros = new Map();

  constructor(process = {}) {
    this.process = {
      pid: 100,
      runId: 'run',
      startUnixMicros: START_UNIX_MICROS,
      argv: ['/usr/bin/node', '/app/app.js'],
      cwd: '/app',
      nodeVersion: '24.0.0',
      events: ['sample', 'gc'],
      sampleHz: 100,
      ...process,
    };
    this.micros = 0;
    this.#startSegment();
  }

  #startSegment() {
    this.#ids = { strings: new Map(), functions: new Map(), stacks: new Map() };
    this.#startBlock();
    this.#block.process = this.process;
    this.add('threads', { id: this.process.pid, name: 'main', kind: monoprof.ThreadKind.THREAD_MAIN });
  }

  #startBlock() {
    this.#block = { segment: this.#segment, sequence: this.blocks.length };
    this.#lastSampleMicros.clear();
  }

  #intern(table, key, columns) {
    const ids = this.#ids[table];
    if (!ids.has(key)) {
      const { strings, functions, stacks } = this.#ids;
      this.#block.tables ??= {
        stringsBefore: strings.size,
        functionsBefore: functions.size,
        stacksBefore: stacks.size,
      };
      for (const [column, value] of Object.entries(columns())) {
        this.#block.tables[column] ??= [];
        this.#block.tables[column].push(value);
      }
      ids.set(key, ids.size + 1);
    }
    return ids.get(key);
  }

  string(text) {
    return text === '' ? 0 : this.#intern('strings', text, () => ({ strings: text }));
  }

  function(spec) {
    const {
      name,
      kind = 'js',
      file = kind === 'js' ? '/app/app.js' : '',
      line = kind === 'js' ? 1 : 0,
    } = typeof spec === 'string' ? { name: spec } : spec;
    return this.#intern('functions', `${kind} ${name} ${file} ${line}`, () => ({
      functionName: this.string(name),
      functionFile: this.string(file),
      functionLine: line,
      functionColumn: 0,
      functionKind: monoprof.FunctionKind[`FUNCTION_${kind.toUpperCase()}`],
    }));
  }

  /** Outermost first. */
  stack(functions) {
    return functions.reduce((parent, spec) => {
      const id = this.function(spec);
      return this.#intern('stacks', `${parent} ${id}`, () => ({
        chainParent: parent,
        chainLength: 1,
        stackFunction: id,
      }));
    }, 0);
  }

  /** Adds a record to a repeated field of the open block. */
  add(field, record) {
    this.#block[field] ??= [];
    this.#block[field].push(record);
    return this;
  }

  /** `count` samples of 10 ms, each of which moves the time on. `stack` is a list of functions, or an id. */
  sample(stack, count = 1, { thread = this.process.pid, clock = 0, tier = 1, weightMicros = 10_000 } = {}) {
    const id = typeof stack === 'number' ? stack : this.stack(stack);
    let run = this.#block.samples?.find((other) => other.thread === thread && other.clock === clock);
    if (!run) {
      run = { thread, clock, timeDeltaMicros: [], weightMicros: [], stack: [], tier: [] };
      this.add('samples', run);
    }
    for (let i = 0; i < count; i++) {
      this.micros += weightMicros;
      run.timeDeltaMicros.push(this.micros - (this.#lastSampleMicros.get(run) ?? 0));
      this.#lastSampleMicros.set(run, this.micros);
      run.weightMicros.push(weightMicros);
      run.stack.push(id);
      run.tier.push(tier);
    }
    return this;
  }

  flush() {
    this.blocks.push({ ...this.#block, timeMicros: this.micros });
    this.#startBlock();
    return this;
  }

  nextSegment() {
    this.flush();
    this.#segment++;
    this.#startSegment();
    return this;
  }

  end(end = {}) {
    this.#block.end = end;
    return this.flush();
  }

  bytes() {
    return Buffer.concat([preamble(), ...this.blocks.map(frame)]);
  }
}

module.exports = { LogWriter, START_UNIX_MICROS, frame, preamble };
