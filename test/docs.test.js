// Runs the commands that the manual shows, page by page and in their order, and follows its links.
const fs = require('node:fs');
const path = require('node:path');
const test = require('ava');
const { filesUnder } = require('../scripts/files');
const { standIn } = require('./push/stand-in');
const { CLI, program, root, sandbox } = require('./support/run');

const PAGES = ['README.md', ...filesUnder('docs', /\.md$/)];
const IS_COMMAND = /^(?:\w+=\S+ )?(?:monoprof|node|perf|source|echo) /;
/** Synopses, and what needs a terminal or Ctrl-C, which the tests of view and attach give it. */
const LEFT_OUT = / \[|OPTIONS[\]']|^monoprof view|attach \d+ --profile +#/;

const textOf = (page) => fs.readFileSync(path.join(root, page), 'utf8');

function commandsOf(page) {
  const blocks = textOf(page).match(/^```(sh)?\n[\s\S]*?^```/gm) ?? [];
  const lines = blocks.flatMap((block) => block.split('\n')).map((line) => line.replace(/^\$ /, ''));
  return lines.filter((line) => IS_COMMAND.test(line) && !LEFT_OUT.test(line));
}

const APP = `const { repeatFor } = require(${JSON.stringify(program('spin.js'))});
  class Cart { add(id) { return Array.from({ length: 1000 }, () => ({ id })); } }
  repeatFor(40, () => new Cart().add(1));
  globalThis.kept = Array.from({ length: 100 }, () => new Cart().add(1));`;
const SERVER = "require('./app'); console.log('ready'); process.stdin.resume();";

/** Files that a command reads, and how to make them. */
const FIXTURES = [
  [/before\.mlpd after/, 'for f in before after; do [ -e $f.mlpd ] || cp output.mlpd $f.mlpd; done'],
  [/app\.mlpd/, 'cp output.mlpd app.mlpd'],
  [/1\.heapsnapshot/, `node -e "for (const n of [1, 2]) v8.writeHeapSnapshot(n + '.heapsnapshot')"`],
];

function furnish(box, page) {
  for (const name of ['app.js', 'orders.js']) box.write(name, APP);
  box.write('server.js', SERVER);
  box.write('package.json', '{ "scripts": { "test": "node app.js && node server.js </dev/null && node orders.js" } }');
  if (page.includes('custom')) box.write('pauses.js', /```js\n([\s\S]*?)```/.exec(textOf(page))[1]);
  fs.mkdirSync(box.path('node_modules'));
  fs.symlinkSync(root, box.path('node_modules/monoprof'));
  fs.chmodSync(box.write('bin/monoprof', `#!/bin/sh\necho $$ > pid\nexec node '${CLI}' "$@"\n`), 0o755);
}

for (const page of PAGES.filter((one) => commandsOf(one).length > 0)) {
  test(`the commands of ${page} work`, async (t) => {
    const box = sandbox(t);
    furnish(box, page);
    const pyroscope = await standIn(t);
    const shell = (line) =>
      box.command('bash', ['-c', `PATH=$PWD/bin:$PATH; ${line}`], {
        env: { MONOPROF_CONTROL_DIR: box.path('sockets') },
      });
    const succeeds = async (running, line) => {
      running.child.stdin.end();
      const { code, stderr } = await running.done;
      t.is(code, 0, `${line}\n${stderr}`);
    };
    let server;
    const startServer = async (line) => {
      if (server) await succeeds(server, 'the server');
      server = shell(`exec env ${line}`);
      await server.printed(/^ready/m);
    };

    const commands = commandsOf(page);
    if (/^monoprof (report|export|diff|push)/.test(commands[0]))
      await succeeds(shell('monoprof --profile=log:sample=1000,alloc app.js'));
    for (const shown of commands) {
      const line = shown
        .replace('http://pyroscope:4040', pyroscope.url)
        .replace('port=7777', 'port=0')
        .replace(/(attach .*|aot:)duration=\w+/, '$1duration=300ms');
      if (/ server\.js( +#.*)?$/.test(line)) {
        await startServer(line);
        continue;
      }
      if (/ (ctl|attach) /.test(line) && !server) {
        await startServer(line.includes(' attach ') ? 'node --inspect-port=0 server.js' : 'monoprof server.js');
      }
      if (line.includes('--jitmap')) t.teardown(() => fs.rmSync(`/tmp/perf-${Number(box.read('pid'))}.map`));
      for (const [pattern, setUp] of FIXTURES) if (pattern.test(line)) await succeeds(shell(setUp), setUp);
      const port = line.includes('7777') && (await server.printed(/127\.0\.0\.1:(\d+)/, 'stderr'))[1];
      await succeeds(shell(line.replace('7777', port).replace(/(?<= (?:ctl|attach) )\w+/, server?.pid)), shown);
    }
    if (server) await succeeds(server, 'the server');
  });
}

function anchorsOf(file) {
  const headings = fs.readFileSync(file, 'utf8').match(/(?<=^#+ ).+/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link leads somewhere, and the README lists every page', (t) => {
  const broken = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, name, anchor]) => {
      const file = name ? path.join(root, path.dirname(page), name) : path.join(root, page);
      return fs.existsSync(file) && (!anchor || anchorsOf(file).includes(anchor)) ? [] : `${page}: ${link}`;
    }),
  );
  t.deepEqual(broken, []);
  t.deepEqual(
    PAGES.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`)),
    [],
  );
});
