import * as fs from 'node:fs';
import { type Group, getgrgid, getgrnam, getpwnam, getpwuid, type User } from './accounts';
import { bytes, descriptor, integer, MAX_ID, permissionBits, wrongValue } from './arguments';
import { DescriptorStream, type UnixStreamOptions } from './descriptor-stream';
import { open, type Path } from './files';
import type { Advice, PathVariable, Whence } from './names';
import { constant, system } from './system';

export type { UnixStreamOptions };

const UNCHANGED = -1;

function bytesOf(data: string | Uint8Array): Uint8Array {
  return typeof data === 'string' ? Buffer.from(data) : bytes('data', data);
}

function existing<Entry>(kind: 'user' | 'group', name: string, entry: Entry | undefined): Entry {
  if (entry === undefined) throw wrongValue(kind, name, `is not the name of a ${kind}`);
  return entry;
}

/** A descriptor as a Node stream. What it adds to a Duplex is synchronous, and throws once the stream is closed. */
export class UnixStream extends DescriptorStream {
  /** Opens a file, with the flags of `fs.open`. */
  static open(path: Path, flags?: string | number, mode?: number): UnixStream {
    // Without the addon there will be no stream, so no file is made either.
    system();
    return new UnixStream(open(path, flags, mode));
  }

  get canSeek(): boolean {
    try {
      return this.position >= 0;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ESPIPE') return false;
      throw error;
    }
  }

  /** The descriptor's, so it is past what the Node stream has read ahead. */
  get position(): number {
    return this.seek(0, 'SEEK_CUR');
  }

  set position(offset: number) {
    this.seek(offset);
  }

  /** Gives the new position. */
  seek(offset: number, whence: Whence = 'SEEK_SET'): number {
    integer('offset', offset, Number.MIN_SAFE_INTEGER);
    return this.call('lseek', (fd) => system().lseek(fd, offset, constant('whence', 'whence', whence)));
  }

  /** Throws ESPIPE for a pipe or a socket. */
  get length(): number {
    const { position } = this;
    const status = this.stat();
    if (!status.isBlockDevice()) return status.size;
    const end = this.seek(0, 'SEEK_END');
    this.seek(position);
    return end;
  }

  /** Cuts the file, or extends it with zeros. */
  setLength(length: number): void {
    this.call('ftruncate', (fd) => fs.ftruncateSync(fd, integer('length', length)));
  }

  /** One read, which waits if the descriptor is blocking. Gives how many bytes came, and 0 at the end. */
  readSync(into: Uint8Array): number {
    return this.call('read', (fd) => fs.readSync(fd, bytes('into', into), 0, into.length, null));
  }

  /** Waits until all of it is written. */
  writeSync(data: string | Uint8Array): void {
    this.call('write', (fd) => system().writeAll(fd, bytesOf(data)));
  }

  /** Fills `into` unless the file ends first, and gives how many bytes came. The position stays. */
  readAtOffset(into: Uint8Array, offset: number): number {
    bytes('into', into);
    integer('offset', offset);
    for (let done = 0; ; ) {
      const size = this.call('pread', (fd) => fs.readSync(fd, into, done, into.length - done, offset + done));
      done += size;
      if (size === 0 || done === into.length) return done;
    }
  }

  /** Writes all of it. The position stays. */
  writeAtOffset(data: string | Uint8Array, offset: number): void {
    const all = bytesOf(data);
    integer('offset', offset);
    let done = 0;
    do done += this.call('pwrite', (fd) => fs.writeSync(fd, all, done, all.length - done, offset + done));
    while (done < all.length);
  }

  /** Copies from the position on, up to `count` bytes or the end, in the kernel where it can. Gives how many. */
  sendTo(target: UnixStream | number, count: number = Number.MAX_SAFE_INTEGER): number {
    const to = target instanceof UnixStream ? target.descriptorFor('sendfile') : descriptor('target', target);
    if (to === this.descriptorFor('sendfile')) throw wrongValue('target', to, "is the stream's own descriptor");
    return this.call('sendfile', (fd) => system().sendAll(fd, to, integer('count', count)));
  }

  /** Tells the kernel how a range will be used. A length of 0 reaches to the end. */
  advise(advice: Advice, offset = 0, length = 0): void {
    const range = [integer('offset', offset), integer('length', length)] as const;
    this.call('posix_fadvise', (fd) => system().fadvise(fd, ...range, constant('advice', 'advice', advice)));
  }

  /** Waits until what was written is on the disk. */
  sync(): void {
    this.call('fsync', fs.fsyncSync);
  }

  stat(): fs.Stats {
    return this.call('fstat', (fd) => fs.fstatSync(fd));
  }

  /** With the set-id and sticky bits, as in 0o4755. */
  get permissions(): number {
    return this.stat().mode & 0o7777;
  }

  set permissions(mode: number) {
    this.call('fchmod', (fd) => fs.fchmodSync(fd, permissionBits(mode)));
  }

  /** Undefined if the id, which `stat()` has, belongs to no known user. */
  get ownerUser(): User | undefined {
    return getpwuid(this.stat().uid);
  }

  get ownerGroup(): Group | undefined {
    return getgrgid(this.stat().gid);
  }

  /** Each is a name, an id, or -1 for no change. A user's name alone also sets the group, to that user's own. */
  setOwner(user: string | number, group?: string | number): void {
    const owner = typeof user === 'string' ? existing('user', user, getpwnam(user)) : undefined;
    const uid = integer('user', owner?.uid ?? user, UNCHANGED, MAX_ID);
    const chosen = typeof group === 'string' ? existing('group', group, getgrnam(group)).gid : group;
    const gid = integer('group', chosen ?? owner?.gid ?? UNCHANGED, UNCHANGED, MAX_ID);
    this.call('fchown', (fd) => fs.fchownSync(fd, uid, gid));
  }

  /** Undefined if the file system sets no such limit. */
  fpathconf(name: PathVariable): number | undefined {
    return this.call('fpathconf', (fd) => system().fpathconf(fd, constant('pathVariable', 'name', name)));
  }
}
