const test = require('ava');
const { onEachNode, root } = require('../support/run');
const { start } = require('./support');

// The program stands in for a profiler: it loads the addon a second time, and so reaches the same agent.
const SOURCE = `
const { Worker, isMainThread, parentPort } = require('node:worker_threads');
const { loadAddon, onCommand } = require('./dist/api.js');
const addon = loadAddon();
const name = isMainThread ? 'main' : 'worker';
onCommand(addon, { name: 'greet', argument: ' NAME', help: 'Greet' }, async (argument) => {
  if (argument === name) throw new Error(name + ' will not');
  return { text: name + ' greets ' + argument, lines: ['OK from ' + name] };
});
addon.onSettingsChanged(() => console.log(name + ' has gc=' + addon.eventSetting('gc')));
if (isMainThread) {
  const worker = new Worker(__filename).on('message', () => console.log('ready'));
  process.stdin.on('data', () => worker.terminate().then(() => console.log('terminated')));
} else {
  parentPort.on('message', () => {}).postMessage('');
}
`;

onEachNode(test, 'JavaScript answers commands and hears of settings, on every thread', async (t, box) => {
  require('esbuild').buildSync({
    stdin: { contents: "export * from './native'; export * from './agent/control/commands';", resolveDir: root },
    define: { __dirname: JSON.stringify(`${root}/dist`) },
    outfile: box.path('dist/api.js'),
    bundle: true,
    platform: 'node',
  });
  const app = await start(t, box, '--profile=log:sample', { source: SOURCE });
  const client = await app.connect();
  t.deepEqual(await client.send('greet You'), {
    ok: true,
    text: 'main greets you',
    lines: [' OK from worker', ' OK from main'],
  });
  t.like(await client.send('greet main'), { ok: false, text: 'main will not' });
  t.like(await client.send('greet worker'), {
    ok: true,
    lines: ['A worker was left out: worker will not', ' OK from main'],
  });

  for (const [command, value] of [
    ['set gc', 1],
    ['disable', 0],
  ]) {
    await client.run(command);
    for (const name of ['main', 'worker']) await app.printed(`${name} has gc=${value}`);
  }
  app.child.stdin.write('\n');
  await app.printed(/terminated/);
  await client.run('enable');
  t.deepEqual((await client.run('greet all')).lines, [' OK from main']);
  t.like(await app.end(), { code: 0, stderr: '' });
});
