/** The half of UnixStream that is a Node stream, and the life of its descriptor. */
import { AsyncResource } from 'node:async_hooks';
import { closeSync, constants, fstatSync } from 'node:fs';
import { addAbortSignal, Duplex, type DuplexOptions, type Readable } from 'node:stream';
import { descriptor, flag, record } from './arguments';
import { call, refuseEventLoopObject } from './call';
import { fcntl } from './descriptors';
import { createError } from './marshal';
import { system } from './system';

const CHUNK_BYTES = 64 * 1024;
const ACCESS_MODE = constants.O_RDONLY | constants.O_WRONLY | constants.O_RDWR;

type Done = (error?: Error | null) => void;

/** Reads land here and are copied out, so that a short chunk does not keep a whole buffer alive. */
let scratch: Buffer | undefined;

function errorOf(work: () => void): Error | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return error as Error;
  }
}

export interface UnixStreamOptions extends Pick<DuplexOptions, 'highWaterMark' | 'encoding' | 'signal'> {
  /** Whether closing the stream closes the descriptor. By default it does. */
  owned?: boolean;
  /** Whether the stream closes once all that it can do, reading and writing, has ended. By default it does. */
  autoClose?: boolean;
}

/**
 * Every transfer happens on the calling thread, and the event loop does the waiting. So an idle pipe holds no thread
 * of libuv's pool, and once the stream is closed no call is left under way that could meet a reused descriptor.
 */
export class DescriptorStream extends Duplex {
  readonly owned: boolean;
  readonly canRead: boolean;
  readonly canWrite: boolean;
  private readonly number: number;
  private isClosedByHand = false;
  private readonly watches = new Set<number>();
  private readonly sources = new Set<Readable>();
  /** The callback of the write that waits for room. */
  private writing: Done | undefined;

  constructor(fd: number, options: UnixStreamOptions = {}) {
    const { owned = true, autoClose = true, highWaterMark, encoding, signal } = record('options', options);
    flag('owned', owned);
    flag('autoClose', autoClose);
    refuseEventLoopObject('fd', descriptor('fd', fd));
    const access = fcntl(fd, 'F_GETFL') & ACCESS_MODE;
    const sides = { readable: access !== constants.O_WRONLY, writable: access !== constants.O_RDONLY };
    super({ ...sides, autoDestroy: autoClose, highWaterMark, encoding });
    this.number = fd;
    this.owned = owned;
    this.canRead = sides.readable;
    this.canWrite = sides.writable;
    this.on('pipe', (source) => this.sources.add(source)).on('unpipe', (source) => this.sources.delete(source));
    // An aborted signal destroys the stream at once, which needs the fields above.
    if (signal) addAbortSignal(signal, this);
  }

  /** It throws EBADF once the stream is closed, like everything else that needs the descriptor. */
  get fd(): number {
    return this.descriptorFor('fd');
  }

  /** Closes at once, and drops writes that still wait for room: `end()` waits for those. A second call does nothing. */
  close(): void {
    for (const source of this.sources) source.unpipe(this);
    this.isClosedByHand = true;
    this.destroy();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Node's streams drop a write in silence if they are closed and it has no callback. */
  override write(chunk: unknown, encoding?: BufferEncoding | Done, done?: Done): boolean {
    if (this.isClosedByHand && typeof encoding !== 'function' && !done) this.descriptorFor('write');
    return super.write(chunk, encoding as BufferEncoding, done);
  }

  protected descriptorFor(syscall: string): number {
    if (!this.destroyed) return this.number;
    throw Object.assign(createError('EBADF', syscall), { message: `EBADF: the stream is closed, ${syscall}` });
  }

  protected call<Result>(syscall: string, attempt: (fd: number) => Result): Result {
    const fd = this.descriptorFor(syscall);
    return call(syscall, () => attempt(fd));
  }

  /** A file is always ready, so each chunk gets a turn of the event loop to itself. */
  override _read(): void {
    setImmediate(() => this.readChunk());
  }

  override _write(chunk: Buffer, encoding: BufferEncoding, done: Done): void {
    this.writing = undefined;
    try {
      for (let rest = chunk; rest.length > 0; ) {
        const size = this.call('write', (fd) => system().writeNow(fd, rest));
        if (size === undefined) {
          this.whenReady(true, () => this._write(rest, encoding, done));
          this.writing = done;
          return;
        }
        rest = rest.subarray(size);
      }
    } catch (error) {
      done(error as Error);
      return;
    }
    done();
  }

  /** The peer of a socket sees the end while this side goes on reading. */
  override _final(done: Done): void {
    done(
      errorOf(() => {
        if (this.owned && this.call('fstat', fstatSync).isSocket()) this.call('shutdown', system().endWriting);
      }),
    );
  }

  override _destroy(error: Error | null, done: Done): void {
    for (const id of this.watches) system().cancelWatch(id);
    // Linux frees the descriptor even when close fails, so that is never tried again.
    const closeError = errorOf(() => this.owned && closeSync(this.number));
    this.writing?.(error ?? createError('ECANCELED', 'write'));
    done(error ?? closeError);
  }

  private readChunk(): void {
    if (this.destroyed) return;
    scratch ??= Buffer.allocUnsafeSlow(CHUNK_BYTES);
    const into = scratch;
    let size: number | undefined;
    const error = errorOf(() => {
      size = this.call('read', (fd) => system().readNow(fd, into));
      if (size === undefined) this.whenReady(false, () => this.readChunk());
    });
    if (error) this.destroy(error);
    else if (size !== undefined) this.push(size === 0 ? null : Buffer.from(into.subarray(0, size)));
  }

  private whenReady(forWriting: boolean, next: () => void): void {
    const ready = AsyncResource.bind(() => {
      this.watches.delete(id);
      next();
    });
    const id: number = this.call('epoll_ctl', (fd) => system().watch(fd, forWriting, ready));
    this.watches.add(id);
  }
}
