const path = require('node:path');
const test = require('ava');
const { onEachNode, root } = require('../support/run');

onEachNode(test, 'a session answers and notifies at once, and throws what V8 refuses', async (t, box) => {
  const script = `
    const session = require(${JSON.stringify(path.join(root, 'agent/inspector/session.ts'))}).openSession();
    session.on('Runtime.executionContextCreated', ({ context }) => console.log('context', context.id));
    session.post('Runtime.enable');
    session.post('Runtime.disable');
    console.log(session.post('Runtime.evaluate', { expression: '6 * 7' }).result.value);
    try { session.post('No.such'); } catch (error) { console.log(error.message); }
    session.close();`;
  const { stdout, code } = await box.node(['--require', require.resolve('tsx/cjs'), '-e', script]).done;
  t.regex(stdout, /^context 1\n42\nthe inspector refused No.such: .*\n$/);
  t.is(code, 0);
});
