// Each gives { function name: own weight } from an exported file, through another project's reader where there is one.
const { gunzipSync } = require('node:zlib');
const { Profile } = require('pprof-format');

function summed(pairs) {
  const sums = new Map();
  for (const [name, weight] of pairs) sums.set(name, (sums.get(name) ?? 0) + weight);
  const rounded = [...sums].map(([name, sum]) => [name, Math.round(sum)]);
  return Object.fromEntries(rounded.filter(([, sum]) => sum > 0));
}

function readFolded(bytes) {
  const lines = bytes.toString().trimEnd().split('\n');
  const ownWeight = (line) => {
    const [, stack, weight] = /^(.*) (\d+)$/.exec(line);
    return [
      stack
        .split(';')
        .at(-1)
        .replace(/ \([^()]*\)$/, ''),
      Number(weight),
    ];
  };
  return summed(lines.map(ownWeight));
}

function decodePprof(bytes) {
  const profile = Profile.decode(gunzipSync(bytes));
  const text = (index) => profile.stringTable.strings[Number(index)];
  const [locations, functions] = [profile.location, profile.function].map(
    (list) => new Map(list.map((entry) => [entry.id, entry])),
  );
  const frameOf = (id) => {
    const { name, filename, startLine } = functions.get(locations.get(id).line[0].functionId);
    return { name: text(name), file: text(filename), line: startLine };
  };
  return {
    profile,
    types: profile.sampleType.map(({ type, unit }) => `${text(type)}/${text(unit)}`),
    chosen: profile.sampleType.findIndex(({ type }) => type === profile.defaultSampleType),
    samples: profile.sample.map(({ locationId, value }) => ({ stack: locationId.map(frameOf), value })),
  };
}

function readPprof(bytes) {
  const { samples, chosen } = decodePprof(bytes);
  return summed(samples.map(({ stack, value }) => [stack[0].name, Number(value[chosen])]));
}

function readSpeedscope(bytes) {
  const { shared, profiles } = JSON.parse(bytes);
  return summed(
    profiles.flatMap(({ samples, weights }) =>
      samples.map((stack, i) => [shared.frames[stack.at(-1)].name, weights[i]]),
    ),
  );
}

/** The microseconds that Chrome DevTools' model of a profile gives each function. */
function ownMicrosIn(model) {
  const pairs = [];
  model.forEachFrame(
    () => {},
    (_depth, node, _sample, _start, _duration, selfMs) => pairs.push([node.functionName, selfMs * 1000]),
  );
  return pairs.filter(([name]) => name !== '(idle)');
}

async function readCpuprofile(bytes) {
  const { CPUProfileDataModel } = await import('@paulirish/trace_engine/models/cpu_profile/CPUProfileDataModel.js');
  return summed(ownMicrosIn(new CPUProfileDataModel(JSON.parse(bytes))));
}

/** What Chrome DevTools makes of a trace: its threads as { name, entries, tree }, and its profiles. */
async function parseTrace(bytes) {
  await import('@paulirish/trace_engine/analyze-trace.mjs');
  const { TraceModel, Handlers } = await import('@paulirish/trace_engine/models/trace/trace.js');
  const model = TraceModel.Model.createWithAllHandlers();
  await model.parse(JSON.parse(bytes).traceEvents);
  const { data } = model.parsedTrace();
  const profiles = [...data.Samples.profilesInProcess.values()].flatMap((ofProcess) => [...ofProcess.values()]);
  return { threads: Handlers.Threads.threadsInTrace(data), profiles };
}

async function readTrace(bytes) {
  const { threads, profiles } = await parseTrace(bytes);
  if (profiles.length > 0) return summed(profiles.flatMap(({ parsedProfile }) => ownMicrosIn(parsedProfile)));
  const ownAmounts = ({ entries, entryToNode }) =>
    entries.flatMap((entry) => {
      if (entry.cat === 'merged') return [[entry.name, entry.args.self]];
      return entry.cat === 'sample' ? [[entry.name, entryToNode.get(entry).selfTime]] : [];
    });
  return summed(threads.flatMap(ownAmounts));
}

const READERS = {
  folded: readFolded,
  cpuprofile: readCpuprofile,
  pprof: readPprof,
  speedscope: readSpeedscope,
  trace: readTrace,
};

module.exports = { READERS, decodePprof, parseTrace };
