const fs = require('node:fs');

function readProc(file) {
  try {
    return fs.readFileSync(`/proc/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** The pids of the children that take shots for that process. */
function shotChildrenOf(pid) {
  const pids = fs.readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids
    .filter((other) => readProc(`${other}/stat`).match(/\(monoprof-shot\) [^Z] (\d+)/)?.[1] === String(pid))
    .map(Number);
}

module.exports = { readProc, shotChildrenOf };
