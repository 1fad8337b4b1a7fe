// Keeps every request in an audit log, beside a cache that is bounded. Writes 1.heapsnapshot and 2.heapsnapshot.
const { once } = require('node:events');
const http = require('node:http');
const v8 = require('node:v8');

class Entry {
  constructor(request) {
    this.time = new Date();
    this.request = request;
  }
}

class AuditLog {
  #entries = [];

  record(request) {
    this.#entries.push(new Entry(request));
  }
}

class App {
  audit = new AuditLog();
  pages = new Map();

  handle(request, response) {
    this.audit.record(request);
    this.pages.set(request.url, new Array(2000).fill(request.url));
    if (this.pages.size > 40) this.pages.delete(this.pages.keys().next().value);
    response.end('ok');
  }
}

async function main() {
  const app = new App();
  const server = http.createServer((request, response) => app.handle(request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  for (const [shot, requests] of [50, 600].entries()) {
    for (let i = 0; i < requests; i++) {
      const [response] = await once(http.get(`http://127.0.0.1:${server.address().port}/${shot}/${i}`), 'response');
      await once(response.resume(), 'end');
    }
    v8.writeHeapSnapshot(`${shot + 1}.heapsnapshot`);
  }
  server.close();
}

main();
