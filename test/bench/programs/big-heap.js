// A heap of many small objects with strings: about 190 MB for each million.
// As a module, `fill(count)` builds and keeps it. As a program: big-heap.js COUNT SNAPSHOT.
const v8 = require('node:v8');

const records = new Map();

class Record {
  constructor(id) {
    this.id = id;
    this.name = `user-${id}`;
    this.tags = [id, id + 1, id + 2];
  }
}

function fill(count) {
  for (let id = 0; id < count; id++) records.set(id, new Record(id));
  return records;
}

module.exports = { fill };

if (require.main === module) {
  fill(Number(process.argv[2]));
  v8.writeHeapSnapshot(process.argv[3]);
}
