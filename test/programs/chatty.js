// Fills its log quickly with marks that count up, until its stdin ends. It prints "ready" at first.
const { mark } = require('monoprof');

let count = 0;
function fill() {
  // Scattered, so that gzip cannot do away with it.
  for (let i = 0; i < 100; i++) mark(`${count++} ${Math.random().toString(36)}${Math.random().toString(36)}`);
  for (const until = performance.now() + 2; performance.now() < until; );
}

const timer = setInterval(fill, 5);
process.stdin.resume().on('end', () => clearInterval(timer));
console.log('ready');
