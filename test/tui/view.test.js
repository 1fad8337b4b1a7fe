// `monoprof view`, in a real terminal.
const fs = require('node:fs');
const test = require('ava');
const { displayWidth } = require('../../report/text/terminal');
const { CLI, program, sandbox } = require('../support/run');
const { openTerminal } = require('../support/tmux');

const VIEW = `${process.execPath} ${CLI} view`;
let log;

async function view(t, { size, prefix = '', bytes } = {}) {
  const box = sandbox(t);
  if (!log) {
    await box.monoprof(['--profile=log:sample=1000,gc,gcalloc', program('viewed.js')]).done;
    log = fs.readFileSync(box.path('output.mlpd'));
  }
  box.write('output.mlpd', log.subarray(0, bytes));
  const terminal = openTerminal(t, box, size);
  terminal.run(`${prefix} ${VIEW}; echo "status $?"`);
  await terminal.shows(/q quit/);
  return terminal;
}

const rowOf = (screen, pattern) => screen.split('\n').findIndex((line) => pattern.test(line));

async function search(terminal, text) {
  terminal.type(`/${text}`);
  await terminal.shows(new RegExp(`Search: ${text}`));
  return terminal.press('Enter', /q quit/);
}

test('it opens on the overview, and leads to callers, callees and source', async (t) => {
  const terminal = await view(t, { size: { columns: 160, rows: 50 } });
  t.regex(
    terminal.screen(),
    /CPU .*█[\s\S]*Heap [\s\S]*GC [\s\S]*Stalls [\s\S]*Self.*\n.*hotLeaf[\s\S]*the source of hotLeaf/,
  );
  t.regex(await terminal.press('Enter', /Callers and callees/), /caller +\S*repeatFor[\s\S]*itself +hotLeaf/);
  terminal.keys('g');
  t.regex(await terminal.press('Enter', /itself +\S*repeatFor/), /caller +hotParent[\s\S]*callee +hotLeaf/);
  await terminal.press('o', /▶ +\d+ +exports\.repeatFor/);
  await terminal.press('BSpace', /itself +\S*repeatFor/);
  await terminal.press('Escape', /itself +hotLeaf/);
  await terminal.press('?', /Keys/);
  t.regex(await terminal.press('q', /status \d/), /status 0/);
});

test('the flame graph zooms, and the search holds in every tab', async (t) => {
  const terminal = await view(t, { size: { columns: 100, rows: 40 } });
  const graph = await terminal.press('2', /▏all/);
  const row = rowOf(graph, /▏hotParent/);
  terminal.click(3, row);
  await terminal.shows(/\nhotParent +\d/);
  t.notRegex(await terminal.press('Enter', /zoomed to hotParent/), /▏all/);
  await terminal.press('j', /\n\S*repeatFor +\d/);
  await terminal.press('Escape', /▏all/);
  t.regex(await search(terminal, 'hotleaf'), /matching \d+ ms/);
  const table = await terminal.press('3', /Hottest functions/);
  t.regex(table, /\[\/hotleaf\][\s\S]* 1\/1 /);
});

test('tables sort by key and by mouse, and the filters change every number', async (t) => {
  const terminal = await view(t);
  await terminal.press('s', /Self▼/);
  const screen = await terminal.press('S', /Self▲/);
  const header = rowOf(screen, /Self▲/);
  t.notRegex(screen.split('\n')[header + 1], /hotLeaf/);
  terminal.click(screen.split('\n')[header].indexOf('Total') + 2, header);
  t.regex((await terminal.shows(/Total▼/)).split('\n')[header + 1], /\d{3} ms +[\d.]+% +\S/);

  await terminal.press('t', /Choose a thread[\s\S]*main/);
  terminal.keys('j');
  await terminal.press('Enter', /\[thread \d+\]/);
  terminal.run('r9-1');
  await terminal.shows(/must end after it starts/);
  terminal.run('r900-');
  t.notRegex(await terminal.shows(/\[900- s\]/), /hotLeaf/);
});

for (const columns of [40, 80]) {
  test(`every tab fits ${columns} columns, names stay text, and empty tabs name their option`, async (t) => {
    const terminal = await view(t, { size: { columns, rows: 24 } });
    t.true(terminal.screen().includes('{bold}漢字🙂\\x1b'));
    const screens = [];
    while (!/Program +node/.test(screens.at(-1) ?? '')) {
      terminal.keys('Tab');
      terminal.type(`/${screens.length}`);
      await terminal.shows(new RegExp(`Search: ${screens.length}`));
      screens.push(await terminal.press('Escape', /q quit/));
    }
    for (const screen of screens) {
      const lines = screen.trimEnd().split('\n');
      t.regex(lines[0], /^ monoprof/);
      t.regex(lines[23], /q quit/);
      t.true(lines.every((line) => displayWidth(line) <= columns));
    }
    t.regex(screens.join('').replace(/\s+/g, ' '), /not recorded\. Record .*? with --profile=log:jit/);
  });
}

test('it follows a resize, uses no colour under NO_COLOR, and marks a cut log', async (t) => {
  const terminal = await view(t, { prefix: 'NO_COLOR=1', bytes: -5 });
  t.regex(terminal.screen(), /! w: output\.mlpd is incomplete/);
  await terminal.press('2', /▏all/);
  t.notRegex(terminal.screen('-e'), /\[(?:\d+;)*(?:3[0-8]|4[0-8])[;m]/);
  terminal.tmux('resize-window', '-x', '120', '-y', '30');
  t.is((await terminal.shows(/^.{110,}q quit/m)).trimEnd().split('\n').length, 30);
});

for (const term of ['TERM=xterm-256color', 'TERM=tmux-256color', 'TERM=no-such-terminal', 'env -u TERM']) {
  test(`with ${term} there is no noise, and the terminal is restored`, async (t) => {
    const terminal = await view(t, { prefix: term });
    t.regex((await terminal.press('q', /status \d/)).replaceAll('\n', ''), /\$\?"([$#] )?status 0[$#]?\s*$/);
    t.is(terminal.tmux('display', '-p', '#{alternate_on}#{mouse_any_flag}#{cursor_flag}#{wrap_flag}'), '0011\n');
  });
}

test('a signal restores the terminal too', async (t) => {
  const terminal = await view(t, { prefix: `sh -c 'echo $$ > pid; exec "$@"' sh` });
  const dir = terminal.tmux('display', '-p', '#{pane_current_path}').trim();
  process.kill(Number(fs.readFileSync(`${dir}/pid`, 'utf8')), 'SIGTERM');
  t.regex(await terminal.shows(/status \d/), /status 143/);
  t.is(terminal.tmux('display', '-p', '#{alternate_on}#{mouse_any_flag}#{cursor_flag}'), '001\n');
});

test('live, it refreshes while JavaScript is stuck, acts on the process, and outlasts it', async (t) => {
  const box = sandbox(t);
  const run = box.monoprof([program('busy-loop.js')]);
  await run.printed(/ready/);
  const terminal = openTerminal(t, box, { columns: 120, rows: 40 });
  terminal.run(`${VIEW} --pid ${run.pid}`);
  const [title] = (await terminal.shows(/\[live\][\s\S]*hotLoop/)).split('\n');
  t.notRegex(await terminal.shows({ test: (screen) => !screen.startsWith(title) }), /incomplete/);

  await terminal.press('D', /hotLoop.*busy-loop\.js:\d+/);
  await terminal.press('Escape', /Hottest/);
  terminal.click(5, rowOf(await terminal.press('E', /\[ \] jit\b/), /\[ \] jit\b/));
  await terminal.shows(/jit is on/);
  t.regex((await box.monoprof(['ctl', String(run.pid), 'status']).done).stdout, /events: .*"jit"/);
  await terminal.press('H', /The heapshot is in its tab/);
  const tabs = terminal.screen().split('\n')[1];
  terminal.click(tabs.indexOf('heapshot'), 1);
  await terminal.shows(/Heapshots[\s\S]*\d [KM]B/);

  run.child.kill('SIGTERM');
  await terminal.shows(/\[ended\][\s\S]*has ended/);
  await terminal.press('1', /hotLoop/);
});

test('without a terminal it points to report', async (t) => {
  const { code, stderr } = await sandbox(t).monoprof(['view']).done;
  t.is(code, 2);
  t.regex(stderr, /needs a terminal.*monoprof report/);
});
