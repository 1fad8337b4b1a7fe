/** Where the log's bytes go. A slow or dead reader never holds up the recorder. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, writeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { messageOf } from '../../../proto/errors';
import { warn } from '../messages';
import type { LogPlan } from '../protocol';
import { within } from './deadline';

const MAX_WAITING_BYTES = 8 * 2 ** 20;
const PATIENCE_MS = 3000;

export class Sink {
  hasFailed = false;
  /** For a pipe or a socket. A file is written at once, since libuv's pool is the program's. */
  private readonly stream?: Writable;
  private readonly readerEnded?: Promise<unknown>;
  private written = Promise.resolve(true);

  constructor(private readonly plan: LogPlan) {
    const { output } = plan;
    if (typeof output !== 'number') {
      const reader = spawn(output.line, { shell: true, env: output.env, stdio: ['pipe', 1, 2] });
      this.readerEnded = once(reader, 'exit').catch((error) => this.fail(error));
      this.stream = reader.stdin as Writable;
    } else if (fstatSync(output).isFIFO() || fstatSync(output).isSocket()) {
      this.stream = new Socket({ fd: output, readable: false });
    }
    this.stream?.on('error', (error) => this.fail(error));
  }

  /** False if the bytes are dropped. */
  write(plain: Buffer): boolean {
    const { stream } = this;
    // Node destroys a child's stdin when the child exits, and no error is emitted then or at a later write.
    if (stream?.destroyed) this.fail(new Error('it has ended'));
    if (this.hasFailed || (stream?.writableLength ?? 0) > MAX_WAITING_BYTES) return false;
    // Members of gzip may follow each other, and each reads alone.
    const bytes = this.plan.zip ? gzipSync(plain) : plain;
    try {
      if (stream) this.written = new Promise((resolve) => stream.write(bytes, (error) => resolve(!error)));
      else for (let at = 0; at < bytes.length; ) at += writeSync(this.plan.output as number, bytes, at);
    } catch (error) {
      this.fail(error);
    }
    return !this.hasFailed;
  }

  /** Whether all that was written has reached the kernel. */
  async drain(): Promise<boolean> {
    return (await within(PATIENCE_MS, this.written)) === true && !this.hasFailed;
  }

  async close(): Promise<void> {
    const isDrained = await this.drain();
    if (!isDrained) this.fail(new Error('it is not being read'));
    this.stream?.destroy();
    // A descriptor that was inherited is still the program's.
    if (!this.stream && this.plan.path !== undefined) closeSync(this.plan.output as number);
    if (isDrained && this.readerEnded) await within(PATIENCE_MS, this.readerEnded);
  }

  private fail(error: unknown): void {
    if (!this.hasFailed) warn(`cannot write ${this.plan.name}: ${messageOf(error)}; the program goes on without a log`);
    this.hasFailed = true;
  }
}
