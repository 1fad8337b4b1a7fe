// Computes a report inside the test's own process, which is quick enough to try every offset of a log.
const { EVERYTHING } = require('../../report/model/run');
const { computeReport, DEFAULT_OPTIONS } = require('../../report/report');
const { SECTIONS } = require('../../report/sections');

/** The JSON of every section for these bytes. */
async function readReport(box, bytes, { filter, ...options } = {}) {
  const load = { files: [box.write('test.mlpd', bytes)], children: false, filter: { ...EVERYTHING, ...filter } };
  return (await computeReport(load, SECTIONS, { ...DEFAULT_OPTIONS, ...options })).data;
}

/** { name: selfMs } of the functions that have some. */
function selfTimes({ sample }) {
  return Object.fromEntries(
    sample.functions.filter(({ selfMs }) => selfMs > 0).map(({ name, selfMs }) => [name, selfMs]),
  );
}

module.exports = { readReport, selfTimes };
