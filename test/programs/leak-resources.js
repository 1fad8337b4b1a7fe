// Leaks 1 MB of buffer, a descriptor and a message channel at each of 40 steps, then prints Node's own readings.
const fs = require('node:fs');

const leaked = [];
const timer = setInterval(() => {
  const channel = new MessageChannel();
  leaked.push([Buffer.alloc(2 ** 20, 1), fs.openSync(__filename), channel]);
  if (leaked.length === 40) clearInterval(timer);
}, 25);

globalThis.leaked = leaked;
process.on('exit', () => {
  const descriptors = fs.readdirSync('/proc/self/fd').length - 1;
  fs.writeSync(1, JSON.stringify({ ...process.memoryUsage(), descriptors }));
});
