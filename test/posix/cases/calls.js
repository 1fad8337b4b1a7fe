const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const { test } = require('node:test');
const posix = require('monoprof/posix');
const { folder } = require('./folder');

const { UnixMarshal, fcntl, flock } = posix;
const output = (file, ...args) => execFileSync(file, args, { encoding: 'utf8' }).trim();

function opened(t, ...fds) {
  t.after(() => fds.map((fd) => fs.closeSync(fd)));
  return fds;
}

test('names that are not UTF-8 are listed, opened and named in errors', (t) => {
  const { dir } = folder(t);
  fs.writeFileSync(Buffer.from(`${dir}/caf\xe9`, 'latin1'), 'found');
  fs.symlinkSync(Buffer.from('caf\xe9', 'latin1'), `${dir}/link`);
  posix.mkfifo(`${dir}/\0\xff`, 0o600);
  assert.deepEqual(posix.readdir(dir).sort(), ['\0\xff', 'caf\0\xe9', 'link']);
  assert.equal(posix.readlink(`${dir}/link`), 'caf\0\xe9');
  assert.ok(posix.lstat(`${dir}/link`).isSymbolicLink());
  assert.equal(posix.stat(`${dir}/\0\xff`).mode, fs.constants.S_IFIFO | 0o600);
  assert.equal(fs.readFileSync(opened(t, posix.open(`${dir}/caf\0\xe9`))[0], 'utf8'), 'found');
  assert.throws(() => posix.mkfifo(`${dir}/\0\xff`), {
    code: 'EEXIST',
    errno: -17,
    syscall: 'mkfifo',
    path: `${dir}/\0\xff`,
  });
  assert.throws(() => posix.stat(`${dir}/\0\xfe`), { code: 'ENOENT', path: `${dir}/\0\xfe` });
});

test("errors have the shape of Node's own, and EINTR is retried", async (t) => {
  const missing = folder(t).path('missing');
  const ours = UnixMarshal.createError('ENOENT', 'open', missing);
  assert.throws(() => fs.openSync(missing), { ...ours, message: ours.message });
  assert.deepEqual(Object.keys(ours), ['errno', 'code', 'syscall', 'path']);
  assert.equal(UnixMarshal.getErrorDescription(-13), 'permission denied');
  assert.equal(
    UnixMarshal.createError(os.constants.errno.ENOLCK, 'flock').message,
    'ENOLCK: no locks available, flock',
  );
  assert.equal(UnixMarshal.getErrorDescription(9999), 'unknown error 9999');
  let tries = 0;
  const attempt = () => {
    if (++tries % 3 !== 0) throw UnixMarshal.createError('EINTR', 'read');
    return tries;
  };
  assert.equal(UnixMarshal.retryOnInterrupt(attempt), 3);
  assert.equal(await UnixMarshal.retryOnInterrupt(async () => attempt()), 6);
  assert.throws(() => UnixMarshal.retryOnInterrupt(() => fs.openSync(missing)), { code: 'ENOENT' });
});

test('pipe, socketpair, dup2 and the flags of fcntl', (t) => {
  const [read, write, left, right] = opened(t, ...posix.pipe(), ...posix.socketpair('SOCK_SEQPACKET'));
  assert.equal(fcntl(read, 'F_GETFD'), posix.FD_CLOEXEC);
  fcntl(read, 'F_SETFL', fs.constants.O_NONBLOCK);
  assert.throws(() => fs.readSync(read, Buffer.alloc(1)), { code: 'EAGAIN' });
  assert.equal(fcntl(write, 'F_SETPIPE_SZ', 8192), fcntl(read, 'F_GETPIPE_SZ'));
  assert.ok(opened(t, fcntl(read, 'F_DUPFD_CLOEXEC', 100))[0] >= 100);
  assert.equal(posix.dup2(left, write), write);
  for (const word of ['one', 'three']) fs.writeSync(write, word);
  assert.deepEqual([fs.readSync(right, Buffer.alloc(64)), fcntl(write, 'F_GETFD')], [3, 0]);
  assert.throws(() => fcntl(1 << 29, 'F_GETFL'), { code: 'EBADF', syscall: 'fcntl' });
});

test('locks exclude others, say who holds them, and are waited for', async (t) => {
  const box = folder(t);
  const [first, second] = opened(t, posix.open(box.path('lock'), 'w+'), posix.open(box.path('lock'), 'r+'));
  fcntl(first, 'F_SETLK', { type: 'F_WRLCK', start: 10, length: 5 });
  assert.deepEqual(fcntl(second, 'F_OFD_GETLK', { type: 'F_RDLCK' }), {
    type: 'F_WRLCK',
    start: 10,
    length: 5,
    pid: process.pid,
  });
  assert.equal(fcntl(second, 'F_OFD_GETLK', { type: 'F_RDLCK', length: 10 }), undefined);
  assert.throws(() => fcntl(second, 'F_OFD_SETLK', { type: 'F_RDLCK' }), { code: 'EAGAIN' });

  assert.deepEqual([flock(first, 'LOCK_EX'), flock(second, 'LOCK_SH', { wait: false })], [true, false]);
  flock(first, 'LOCK_UN');
  const holder = box.command('flock', ['lock', 'sh', '-c', 'echo held; cat; : >done']);
  await holder.printed(/held/);
  holder.child.stdin.destroy();
  assert.deepEqual([flock(second, 'LOCK_EX'), fs.existsSync(box.path('done'))], [true, true]);
});

test('sysconf, clocks, users and groups agree with the system', () => {
  for (const name of ['PAGESIZE', 'CLK_TCK'])
    assert.equal(posix.sysconf(`_SC_${name}`), Number(output('getconf', name)));
  assert.equal(posix.sysconf('_SC_SYMLOOP_MAX'), undefined);
  const before = process.cpuUsage();
  const [thread, whole] = [posix.threadCpuNanos(), posix.processCpuNanos()];
  const after = process.cpuUsage();
  assert.ok(thread > 0n && thread < whole);
  assert.ok(whole / 1000n >= before.user + before.system && whole / 1000n <= after.user + after.system + 2);
  assert.equal(posix.gettid(), process.pid);
  assert.throws(() => posix.processCpuNanos(2 ** 22), { code: 'ESRCH' });

  const { username: name, uid, gid, homedir: home, shell } = os.userInfo();
  assert.deepEqual({ ...posix.getpwuid(uid), gecos: '' }, { name, uid, gid, gecos: '', home, shell });
  assert.deepEqual(posix.getpwnam(name), posix.getpwuid(uid));
  assert.equal(posix.getgrnam(posix.getgrgid(gid).name).gid, gid);
  assert.deepEqual(posix.getgrouplist(name).sort(), output('id', '-G', name).split(' ').map(Number).sort());
  assert.deepEqual([posix.getpwnam('no such user'), posix.getgrgid(4_000_000_000)], [undefined, undefined]);
});

test('a wrong argument in any place throws, and says which', (t) => {
  const box = folder(t);
  const stream = posix.UnixStream.open(box.write('file', 'intact'), 'r+');
  const { fd } = stream;
  const missing = box.path('missing/file');
  const calls = [
    [posix, { socketpair: ['SOCK_STREAM'], dup2: [fd, fd], fcntl: [fd, 'F_SETFD', 1], mkfifo: [missing, 0o600] }],
    [posix, { fcntl: [fd, 'F_GETLK', { type: 'F_RDLCK' }], flock: [fd, 'LOCK_UN'], sysconf: ['_SC_PAGESIZE'] }],
    [posix, { getrlimit: ['RLIMIT_CORE'], setrlimit: ['RLIMIT_CORE', { soft: 0 }], execve: [missing, ['x']] }],
    [posix, { processCpuNanos: [1], threadCpuNanos: [1], getpwnam: ['x'], getpwuid: [0], getgrnam: ['x'] }],
    [posix, { getgrgid: [0], getgrouplist: ['x'], open: [missing], stat: [missing], readdir: [missing] }],
    [posix, { openlog: ['x'], syslog: ['no such priority', 'x'] }],
    [
      stream,
      {
        seek: [0, 'SEEK_SET'],
        setLength: [6],
        readAtOffset: [Buffer.alloc(1), 0],
        writeAtOffset: [Buffer.alloc(0), 0],
      },
    ],
    [stream, { readSync: [Buffer.alloc(1)], advise: ['POSIX_FADV_NORMAL', 0, 0], fpathconf: ['_PC_NAME_MAX'] }],
    [stream, { sendTo: [1, 0], setOwner: [-1] }],
  ];
  const wrong = [null, Number.NaN, 1.5, 2 ** 60, 1n, Symbol('s'), {}, [null], () => {}, new Float64Array(1)];
  for (const [owner, byName] of calls) {
    for (const [name, args] of Object.entries(byName)) {
      for (const place of args.keys()) {
        for (const value of wrong) {
          const code = /^ERR_(INVALID_ARG_(TYPE|VALUE)|OUT_OF_RANGE)$/;
          assert.throws(() => owner[name](...args.with(place, value)), { code }, `${name} ${place}`);
        }
      }
    }
  }
  assert.throws(() => posix.getrlimit('RLIMIT_NOFILES'), { message: /Did you mean "RLIMIT_NOFILE"/ });
  assert.throws(() => new posix.UnixStream(1 << 29), { code: 'EBADF' });
  const isEpoll = (one) =>
    fs.existsSync(`/proc/self/fd/${one}`) && /eventpoll/.test(fs.readlinkSync(`/proc/self/fd/${one}`));
  const epoll = Number(fs.readdirSync('/proc/self/fd').find(isEpoll));
  assert.throws(() => posix.dup2(fd, epoll), { message: /belongs to Node's event loop/ });
  stream.close();
  assert.equal(box.read('file'), 'intact');
});
