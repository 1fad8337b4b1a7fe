// Hashes on libuv's pool, and prints the CPU time that the process used meanwhile.
const { pbkdf2 } = require('node:crypto');
const { cpuMs } = require('./spin');

const start = cpuMs();
function hash() {
  if (cpuMs() - start < 1200) pbkdf2('secret', 'salt', 100_000, 32, 'sha512', hash);
}
for (let job = 0; job < 4; job++) hash();
process.on('exit', () => console.log(cpuMs() - start));
