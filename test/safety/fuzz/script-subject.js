// script-subject.js TARGET: the subject (see subject.js) for a parser that is written in TypeScript.
require('tsx/cjs');
const assert = require('node:assert');
const fs = require('node:fs');
const { isFailure } = require('../../../proto/errors');
const { SCRIPT_PARSERS } = require('./script-parsers');

const MAX_CPU_SECONDS = 5;
/** Typed arrays are outside the heap, whose size the command line caps. Pages that are never touched cost nothing. */
const MAX_RSS_MB = 768;

function readExactly(size) {
  const bytes = Buffer.alloc(size);
  for (let at = 0, read; at < size; at += read) {
    read = fs.readSync(0, bytes, at, size - at);
    if (read === 0) process.exit();
  }
  return bytes;
}

/** Of a refusal, its words without what they quote. */
async function outcomeOf(parse, input) {
  try {
    return await parse(input);
  } catch (error) {
    if (!isFailure(error)) throw error;
    return error.message.replace(/".*"|=\S*|of .*/gs, '').slice(0, 80);
  }
}

async function serve(parse) {
  const outcomes = new Set();
  for (;;) {
    const input = readExactly(readExactly(4).readUInt32LE());
    const before = process.cpuUsage();
    const outcome = String(await outcomeOf(parse, input)).replace(/[\d,]+/g, '0');
    assert.ok(process.cpuUsage(before).user < MAX_CPU_SECONDS * 1e6, `it took over ${MAX_CPU_SECONDS} s of CPU`);
    assert.ok(process.resourceUsage().maxRSS < MAX_RSS_MB * 1024, `it took over ${MAX_RSS_MB} MB`);
    fs.writeSync(1, Buffer.of(outcomes.has(outcome) ? 0 : 1));
    outcomes.add(outcome);
  }
}

serve(SCRIPT_PARSERS[process.argv[2]]());
