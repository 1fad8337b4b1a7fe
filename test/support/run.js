// Runs real processes for the tests, each in a folder of its own that is removed afterwards.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { root } = require('../../scripts/files');
const { nodes } = require('../../scripts/nodes');

const CLI = path.join(root, 'dist', 'cli-main.js');
const REGISTER = path.join(root, 'dist', 'agent-register.js');

/** The path of a known-answer program in test/programs/. */
function program(name) {
  return path.join(root, 'test', 'programs', name);
}

/** The path of the addon that is built for that Node. */
function addonOf(node) {
  const abi = execFileSync(node.execPath, ['-p', 'process.versions.modules'], { encoding: 'utf8' }).trim();
  return path.join(root, `prebuilds/linux-x64/node.abi${abi}.node`);
}

function cleanEnv() {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(MONO|NODE_|FORCE_COLOR)/.test(name)));
}

/** A started process. `done` gives { code, signal, stdout, stderr, pid }; `printed` waits for output. */
function watch(child) {
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      child.emit('output');
    });
  }
  const done = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, pid: child.pid, ...output }));
  });
  const printed = (pattern, stream = 'stdout') =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = output[stream].match(pattern);
        if (!match) return;
        child.off('output', look);
        resolve(match);
      };
      child.on('output', look);
      look();
      done.then(() => reject(new Error(`ended without printing ${pattern}:\n${output.stdout}${output.stderr}`)));
    });
  return { child, pid: child.pid, output, done, printed };
}

/** A scratch folder, and the ways to run things in it on one Node. Options are spawn's; `env` adds to a clean one. */
function sandbox(t, node = nodes[0]) {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'monoprof-test-')));
  const children = [];
  t.teardown(() => {
    for (const child of children) child.kill('SIGKILL');
    fs.rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  });

  const command = (file, args, { env, ...options } = {}) => {
    const PATH = `${path.dirname(node.execPath)}:${process.env.PATH}`;
    const child = spawn(file, args, { cwd: dir, env: { ...cleanEnv(), PATH, ...env }, ...options });
    children.push(child);
    return watch(child);
  };
  const box = {
    dir,
    command,
    path: (name) => path.join(dir, name),
    read: (name) => fs.readFileSync(box.path(name), 'utf8'),
    write(name, content) {
      fs.mkdirSync(path.dirname(box.path(name)), { recursive: true });
      fs.writeFileSync(box.path(name), content);
      return box.path(name);
    },
    /** Plain Node, without the agent. */
    node: (args, options) => command(node.execPath, args, options),
    /** The command line: the launcher or a tool. */
    monoprof: (args, options) => box.node([CLI, ...args], options),
    /** Node with the agent preloaded, and `agentOptions` in MONO_ENV_OPTIONS. */
    preload: (agentOptions, args, options = {}) =>
      box.node(['--require', REGISTER, ...args], {
        ...options,
        env: { MONO_ENV_OPTIONS: agentOptions, ...options.env },
      }),
    /** The JSON report. */
    async report(...args) {
      const { code, stdout, stderr } = await box.monoprof(['report', '--format', 'json', ...args]).done;
      if (code !== 0) throw new Error(`report failed: ${stderr}`);
      return JSON.parse(stdout);
    },
  };
  return box;
}

/** Declares the test once for each Node major. `body` gets (t, sandbox, node). */
function onEachNode(test, title, body) {
  for (const node of nodes) test(`${title} (Node ${node.major})`, (t) => body(t, sandbox(t, node), node));
}

module.exports = { CLI, REGISTER, addonOf, cleanEnv, nodes, onEachNode, program, root, sandbox };
