const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../support/run');

/** Lets the programs in the sandbox find this repository's packages. */
function linkPackages(box) {
  fs.symlinkSync(path.join(root, 'node_modules'), box.path('node_modules'));
}

/** Runs Node with the agent, and gives the result with the report's `call` section and its counts by name. */
async function countCalls(box, args, options = 'calls') {
  const result = await box.preload(`--profile=log:${options}`, args).done;
  return { ...result, ...(await readCalls(box)) };
}

async function readCalls(box, ...flags) {
  const { call } = await box.report('--reports=call', ...flags);
  const counts = {};
  for (const { name, calls } of call.functions) counts[name] = (counts[name] ?? 0) + calls;
  return { call, counts, row: (wanted) => call.functions.find(({ name }) => name === wanted) };
}

/** Each line of a trace as "DEPTH TEXT". */
function traceOf(output) {
  return [...output.matchAll(/^\[\d+ [\w ]+ \d+\.\d{6} (\d+)\] +(.*)$/gm)].map(([, depth, text]) => `${depth} ${text}`);
}

function outcome({ code, signal, stdout, stderr }) {
  return { code, signal, stdout, stderr };
}

module.exports = { countCalls, linkPackages, outcome, readCalls, traceOf };
