// The addon that really faults, and what the tests of crashes share.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { isStale } = require('../../scripts/files');
const { nodes, program, root } = require('../support/run');

const ADDON = path.join(root, 'build', 'faulting.node');

// N-API is the same on every major, so one binary serves them all. Like many libraries, it keeps no frame pointers.
if (isStale('build/faulting.node', ['test/programs/faulting-addon.c'])) {
  const [compiler, ...words] = (process.env.CXX ?? 'c++').split(' ');
  const flags = ['-x', 'c', '-O1', '-shared', '-fPIC', '-fomit-frame-pointer', '-isystem', nodes[0].headers];
  const draft = `${ADDON}.${process.pid}`;
  execFileSync(compiler, [...words, ...flags, program('faulting-addon.c'), '-o', draft], { cwd: root });
  fs.renameSync(draft, ADDON);
}

/** The arguments for Node that fault in that way and place. */
function crashing(kind, where = 'main') {
  return [program('crash.js'), ADDON, kind, where];
}

/** Whether all of `names` are in `stack`, in that order. */
function hasInOrder(stack, names) {
  return stack.filter((name, i) => names.includes(name) && name !== stack[i - 1]).join() === names.join();
}

/** The function names of a printed stack. */
function printedStack(stderr) {
  return Array.from(stderr.slice(stderr.indexOf('monoprof: ')).matchAll(/^ {4}at (\S+)/gm), (match) => match[1]);
}

module.exports = { ADDON, crashing, hasInOrder, printedStack };
