const test = require('ava');
const { root, sandbox } = require('./support/run');

test("the demo's report finds the slow search", async (t) => {
  const { code, stdout } = await sandbox(t).command('npm', ['run', '--silent', 'demo'], { cwd: root }).done;
  t.is(code, 0);
  t.regex(stdout, /Hottest functions[\s\S]*findCustomer +docs\/demo\/orders\.js:16/);
});
