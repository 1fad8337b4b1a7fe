// A cluster of two, a forked child and a spawned one in another folder. Each works in a function of its own.
const { fork, spawn } = require('node:child_process');
const cluster = require('node:cluster');
const { repeatFor } = require('./spin');

const work = () => repeatFor(150, () => {});
const roles = {
  member: function inMember() {
    work();
    process.disconnect();
  },
  forked: function inForked() {
    work();
  },
  spawned: function inSpawned() {
    work();
  },
};

if (cluster.isWorker) {
  roles.member();
} else if (process.argv[2]) {
  roles[process.argv[2]]();
} else {
  cluster.fork();
  cluster.fork();
  fork(__filename, ['forked']);
  spawn(process.execPath, [__filename, 'spawned'], { cwd: '/', stdio: 'inherit' });
}
