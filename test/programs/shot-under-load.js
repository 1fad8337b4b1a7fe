// shot-under-load.js SHOTS [SQLITE]: takes heapshots while it allocates, serves HTTP, starts children and has a busy
// worker. With the path of better-sqlite3 it also writes to a database. Prints what came of it all as JSON.
const assert = require('node:assert');
const { execFile } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { promisify } = require('node:util');
const { isMainThread, Worker } = require('node:worker_threads');

const [shots, sqlite] = process.argv.slice(2);
const ring = new Array(5000);
let made = 0;

function allocate() {
  for (let i = 0; i < 5000; i++) ring[made++ % ring.length] = { name: `item-${made}`, list: [i, made] };
}

/** Every hundredth connection is dropped open, for a collection to close. */
function openDatabase() {
  const Database = require(sqlite);
  const database = new Database('soak.db');
  database.pragma('journal_mode = WAL');
  database.exec('CREATE TABLE IF NOT EXISTS hits (url); DELETE FROM hits');
  return {
    add(url) {
      const { lastInsertRowid } = database.prepare('INSERT INTO hits VALUES (?)').run(url);
      if (lastInsertRowid % 100 === 0) new Database('soak.db').prepare('SELECT count(*) FROM hits').get();
    },
    check(rows) {
      assert.ok(fs.existsSync('soak.db-wal'));
      assert.equal(new Database('soak.db').pragma('integrity_check', { simple: true }), 'ok');
      assert.equal(database.prepare('SELECT count(*) FROM hits').pluck().get(), rows);
    },
  };
}

async function main() {
  const addon = require(`../../prebuilds/linux-x64/node.abi${process.versions.modules}.node`);
  const database = sqlite && openDatabase();
  const worker = new Worker(__filename);
  const server = http.createServer((request, response) => {
    allocate();
    database?.add(request.url);
    response.end(request.url);
  });
  await Promise.all([once(worker, 'online'), once(server.listen(0, '127.0.0.1'), 'listening')]);

  const result = { taken: 0, errors: [], requests: 0 };
  const isDone = () => result.taken + result.errors.length >= Number(shots);
  const request = async () => {
    while (!isDone()) {
      const path = `/${result.requests++}`;
      const { port } = server.address();
      const [response] = await once(http.get({ host: '127.0.0.1', port, path, agent: false }), 'response');
      assert.equal((await response.toArray()).join(''), path);
    }
  };
  const shoot = async () => {
    while (!isDone()) {
      const shot = new Promise((resolve) => addon.triggerHeapshot((...outcome) => resolve(outcome)));
      assert.equal((await promisify(execFile)('echo', ['child'])).stdout, 'child\n');
      const [file, error] = await shot;
      if (error) result.errors.push(error);
      else if (fs.readFileSync(file).subarray(-3).includes(']}')) result.taken++;
      else result.errors.push(`${file} is cut`);
    }
  };
  await Promise.all([shoot(), request(), request(), request()]);
  database?.check(result.requests);
  server.close();
  await worker.terminate();
  console.log(JSON.stringify(result));
}

if (isMainThread) main();
else for (;;) allocate();
