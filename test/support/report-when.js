const { setTimeout: pause } = require('node:timers/promises');
const fs = require('node:fs');
const { readReport } = require('./read-report');

/** The report of a running program's log, once it passes the check. */
async function reportWhen(box, check) {
  for (; ; await pause(100)) {
    const log = box.path('output.mlpd');
    const bytes = fs.existsSync(log) ? fs.readFileSync(log) : [];
    const report = bytes.length > 0 && (await readReport(box, bytes));
    if (report && check(report)) return report;
  }
}

module.exports = { reportWhen };
