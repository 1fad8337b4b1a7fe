const assert = require('node:assert/strict');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const { Readable } = require('node:stream');
const { buffer, text } = require('node:stream/consumers');
const { pipeline } = require('node:stream/promises');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { test } = require('node:test');
const posix = require('monoprof/posix');
const { folder } = require('./folder');

const { UnixStream, fcntl, pipe, socketpair } = posix;
const { O_NONBLOCK, O_RDONLY } = fs.constants;
const streams = (fds) => fds.map((fd) => new UnixStream(fd));

function scratchFile(t, content = '') {
  const path = folder(t).write('file', content);
  const stream = UnixStream.open(path, 'r+');
  t.after(() => stream.close());
  return Object.assign(stream, { path });
}

test('megabytes pass through a pipe, a named pipe and a socket within one thread', async (t) => {
  const fifo = folder(t).path('fifo');
  posix.mkfifo(fifo, 0o600);
  const data = randomBytes(3 << 20);
  for (const fds of [pipe(), socketpair(), [posix.open(fifo, O_RDONLY | O_NONBLOCK), posix.open(fifo, 'w')]]) {
    const [reader, writer] = streams(fds);
    const received = buffer(reader);
    writer.write(data);
    assert.equal(fcntl(writer.fd, 'F_GETFL') & O_NONBLOCK, 0);
    writer.end();
    assert.ok((await received).equals(data));
    for (const stream of [reader, writer]) stream.close();
  }
});

test('a socket answers after its peer has ended, and a pipe without a reader fails', async () => {
  const [client, server] = streams(socketpair());
  client.end('ping');
  server.pipe(server);
  assert.equal(await text(client), 'ping');
  const [reader, writer] = streams(pipe());
  assert.deepEqual([reader.canRead, reader.canWrite, writer.canRead, writer.canSeek], [true, false, false, false]);
  assert.throws(() => reader.length, { code: 'ESPIPE' });
  reader.close();
  await assert.rejects(pipeline(Readable.from(['lost']), writer), { code: 'EPIPE' });
});

test('seek, length, and reads and writes at an offset', async (t) => {
  const file = scratchFile(t);
  file.writeSync('hello world');
  file.writeAtOffset('W', 6);
  assert.deepEqual([file.position, file.length, file.canSeek], [11, 11, true]);
  const into = Buffer.alloc(8);
  assert.equal(into.toString('utf8', 0, file.readAtOffset(into, 6)), 'World');
  assert.equal(file.readAtOffset(into, 100), 0);
  assert.equal(file.seek(-3, 'SEEK_END'), 8);
  assert.equal(file.readSync(into), 3);
  file.writeAtOffset('x', 2 ** 32);
  assert.equal(file.length, 2 ** 32 + 1);
  file.setLength(5);
  file.position = 1;
  file.advise('POSIX_FADV_SEQUENTIAL');
  file.sync();
  assert.throws(() => file.seek(-1), { code: 'EINVAL' });
  assert.equal(await text(file), 'ello');
});

test('sendTo copies from a file or a pipe, also to a file that is appended to', (t) => {
  const source = scratchFile(t, '0123456789');
  const [reader, writer] = streams(pipe());
  source.seek(2);
  assert.deepEqual([source.sendTo(writer, 3), source.position], [3, 5]);
  writer.close();
  const target = UnixStream.open(scratchFile(t, '>').path, 'a+');
  assert.deepEqual([reader.sendTo(target.fd), source.sendTo(target), source.sendTo(target)], [3, 5, 0]);
  assert.equal(fs.readFileSync(`/proc/self/fd/${target.fd}`, 'utf8'), '>23456789');
  assert.equal(reader.fpathconf('_PC_PIPE_BUF'), 4096);
  assert.throws(() => reader.advise('POSIX_FADV_RANDOM'), { code: 'ESPIPE' });
  for (const stream of [reader, target]) stream.close();
});

test('owner and permissions', (t) => {
  const file = scratchFile(t);
  const [user, group] = [posix.getpwuid(process.getuid()), posix.getgrgid(process.getgid())];
  file.setOwner(user.name, group.name);
  file.setOwner(-1);
  file.permissions = 0o4640;
  assert.deepEqual([file.ownerUser, file.ownerGroup, file.permissions], [user, group, 0o4640]);
  assert.equal(fs.statSync(file.path).mode & 0o7777, 0o4640);
  assert.throws(() => file.setOwner('no such user'), { message: /is not the name of a user/ });
});

test('a closed stream throws, and leaves the next holder of its number alone', async (t) => {
  const [mine, peer] = socketpair();
  const stream = new UnixStream(mine).on('data', () => assert.fail());
  const pending = new Promise((resolve) => stream.write(Buffer.alloc(8 << 20), resolve));
  await nextTurn();
  await nextTurn();
  stream.close();
  const other = scratchFile(t, 'intact');
  assert.equal(other.fd, mine);
  fs.closeSync(peer);
  const uses = {
    ...{ seek: [1], setLength: [0], readSync: [Buffer.alloc(1)], writeSync: ['x'], write: ['x'], sendTo: [other] },
    ...{ readAtOffset: [Buffer.alloc(1), 0], writeAtOffset: ['x', 0], advise: ['POSIX_FADV_NORMAL'], sync: [] },
    ...{ stat: [], setOwner: [-1], fpathconf: ['_PC_NAME_MAX'] },
  };
  for (const [name, args] of Object.entries(uses)) assert.throws(() => stream[name](...args), { code: 'EBADF' }, name);
  for (const name of ['fd', 'position', 'length', 'canSeek', 'permissions', 'ownerUser', 'ownerGroup']) {
    assert.throws(() => stream[name], { code: 'EBADF' }, name);
  }
  assert.throws(() => other.sendTo(stream), { code: 'EBADF' });
  stream.close();
  assert.equal((await pending).code, 'ECANCELED');
  assert.equal(await text(other), 'intact');
});

test('a borrowed descriptor stays open', async (t) => {
  const file = scratchFile(t);
  const borrower = new UnixStream(file.fd, { owned: false });
  await once(borrower.end('kept'), 'finish');
  borrower.close();
  assert.equal(file.length, 4);
});
