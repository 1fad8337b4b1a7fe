// Questions to a JSON report's `sample` section.

function rowsOf(report, name) {
  return report.sample.functions.filter((row) => (name instanceof RegExp ? name.test(row.name) : row.name === name));
}

const sumOf = (key) => (report, name) => rowsOf(report, name).reduce((sum, row) => sum + row[key], 0);

module.exports = {
  rowOf: (report, name) => rowsOf(report, name)[0],
  selfMs: sumOf('selfMs'),
  totalMs: sumOf('totalMs'),
};
