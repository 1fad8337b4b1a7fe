// A real terminal for the tests: a tmux server of our own, with one window that runs a shell.
const { execFileSync } = require('node:child_process');
const { setTimeout: pause } = require('node:timers/promises');
const { cleanEnv } = require('./run');

const PATIENCE_MS = 30_000;

function openTerminal(t, box, { columns = 80, rows = 24 } = {}) {
  const env = { ...cleanEnv(), LC_ALL: 'C.UTF-8', PS1: '$ ' };
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', box.path('tmux'), ...args], { env, encoding: 'utf8' });
  tmux('new-session', '-d', '-x', String(columns), '-y', String(rows), '-c', box.dir, 'sh');
  tmux('set-option', '-s', 'escape-time', '0');
  t.teardown(() => tmux('kill-server'));
  const terminal = {
    tmux,
    keys: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', '--', text),
    run(command) {
      terminal.type(command);
      terminal.keys('Enter');
    },
    /** From 0, like the lines of `screen`. */
    click: (column, row) => terminal.type(`\x1b[<0;${column + 1};${row + 1}M\x1b[<0;${column + 1};${row + 1}m`),
    screen: (...flags) => tmux('capture-pane', '-p', ...flags),
    /** Resolves with the screen once it matches. */
    async shows(pattern) {
      for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await pause(25)) {
        const screen = terminal.screen();
        if (pattern.test(screen)) return screen;
      }
      throw new Error(`the screen never showed ${pattern}:\n${terminal.screen()}`);
    },
    /** Sends one key, and waits for its effect. Esc must not be followed at once, or it reads as Alt. */
    press(key, pattern) {
      terminal.keys(key);
      return terminal.shows(pattern);
    },
  };
  return terminal;
}

module.exports = { openTerminal };
