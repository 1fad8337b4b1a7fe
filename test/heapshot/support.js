const fs = require('node:fs');
const { controlEnv, until: untilWithin } = require('../control/support');
const { addonOf, nodes, program, sandbox } = require('../support/run');

/** Starts leak-on-request.js under the log profiler. `ask` runs code in it, and `finish` lets it end. */
async function startLeaker(box, node, options, spawnOptions = {}) {
  const running = box.preload(`--profile=log:${options}`, ['--expose-gc', program('leak-on-request.js')], {
    ...spawnOptions,
    env: { ...controlEnv(box), ADDON: addonOf(node) },
  });
  let lines = 0;
  const tell = (code) => {
    running.child.stdin.write(`${code}\n`);
    return ++lines;
  };
  const ask = async (code) => JSON.parse((await running.printed(new RegExp(`^${tell(code)}: (.*)\n`, 'm')))[1]);
  await ask('0');
  const finish = () => {
    running.child.stdin.end();
    return running.done;
  };
  return { ...running, address: { path: box.path(`sockets/${running.pid}.sock`) }, tell, ask, finish };
}

/** Like onEachNode, for what does not depend on V8's version. */
function onOneNode(test, title, body) {
  const node = nodes.at(-1);
  test(title, (t) => body(t, sandbox(t, node), node));
}

/** The child gives way to everything else on a loaded machine. */
function until(look) {
  return untilWithin(look, 150_000);
}

function snapshotsIn(folder) {
  const names = fs.readdirSync(folder).filter((name) => name.includes('.heapsnapshot'));
  return names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

function countOf({ classes }, name) {
  return classes.find((row) => row.name === name)?.count ?? 0;
}

async function heapshotsOf(box, ...args) {
  return (await box.report('--reports=heapshot', ...args)).heapshot;
}

module.exports = { countOf, heapshotsOf, onOneNode, snapshotsIn, startLeaker, until };
