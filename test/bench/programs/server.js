// A small JSON API. It prints its port; each line on stdin makes it print its CPU time and memory.
const http = require('node:http');

const products = Array.from({ length: 200 }, (_, id) => ({ id, name: `product ${id}`, cents: (id * 7919) % 5000 }));

function search(url) {
  const limit = Number(new URL(url, 'http://localhost').searchParams.get('under'));
  const found = products.filter(({ cents }) => cents < limit).sort((a, b) => a.cents - b.cents);
  return JSON.stringify(found.slice(0, 10));
}

const server = http.createServer((request, response) => {
  response.setHeader('content-type', 'application/json');
  response.end(search(request.url));
});
server.listen(0, '127.0.0.1', () => console.log(server.address().port));

process.stdin.on('data', () => {
  const { user, system } = process.cpuUsage();
  console.log(JSON.stringify({ cpuMicros: user + system, rssMb: process.memoryUsage.rss() / 2 ** 20 }));
});
process.stdin.on('end', () => process.exit());
