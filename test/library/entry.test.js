// `monoprof/log` as a user's project sees it.
const test = require('ava');
const { LogWriter } = require('../support/log-writer');
const { root } = require('../support/run');
const { project } = require('./project');

const USE = `
async function names(): Promise<string[]> {
  const found: string[] = [];
  for await (const event of readEvents('output.mlpd', { types: ['sample', 'gc'] })) {
    // @ts-expect-error: a collection has no stack
    event.stack;
    if (event.type === 'sample') found.push(event.stack[0].name);
  }
  return found;
}
names().then((found) => console.log(found.join()));`;

test('it loads, with its types, through both require and import', async (t) => {
  const box = project(t);
  box.write('output.mlpd', new LogWriter().sample(['main', 'hot'], 3).end().bytes());
  for (const file of ['a.cts', 'b.mts']) box.write(file, `import { readEvents } from 'monoprof/log';${USE}`);
  const flags = ['--strict', '--module', 'node16', '--lib', 'es2022', '--types', 'node', '--skipDefaultLibCheck'];
  const tsc = [require.resolve('typescript/bin/tsc'), ...flags, '--typeRoots', `${root}/node_modules/@types`];
  t.like(await box.node([...tsc, 'a.cts', 'b.mts']).done, { code: 0, stdout: '' });
  for (const file of ['a.cjs', 'b.mjs']) t.like(await box.node([file]).done, { stdout: 'hot,hot,hot\n', stderr: '' });
});
