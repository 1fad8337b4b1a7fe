/** The frames of a file or of stdin, unzipped if need be. */
import fs from 'node:fs';
import { Failure, isFailure, UsageError } from '../../proto/errors';
import { causeOf, codeOf } from '../io/causes';
import { printable } from '../text/terminal';
import { FrameScanner, type Gap } from './frames';
import { gunzip } from './gunzip';
import { checkPreamble, HEAD_BYTES } from './preamble';

export const STDIN = '-';
const CHUNK_BYTES = 256 * 1024;
const GZIP_MAGIC = Buffer.from([0x1f, 0x8b]);

export interface SourceListener {
  /** Bytes came from the file, as it is stored. */
  read?(bytes: number): void;
  gap?(gap: Gap): void;
  gzipDamage?(error: Error): void;
}

export function sourceName(file: string): string {
  return file === STDIN ? 'stdin' : file;
}

/** Every chunk is the same buffer: fresh ones would pile up outside the heap until a full collection. */
async function* readFileChunks(file: string): AsyncGenerator<Buffer> {
  const handle = await fs.promises.open(file);
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  try {
    for (;;) {
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}

async function* readChunks(file: string, listener: SourceListener): AsyncGenerator<Buffer> {
  if (file === STDIN && process.stdin.isTTY)
    throw new UsageError('"-" reads a log from stdin, but stdin is a terminal');
  for await (const chunk of file === STDIN ? process.stdin : readFileChunks(file)) {
    listener.read?.(chunk.length);
    yield chunk;
  }
}

/** The same bytes, where the first chunk has at least HEAD_BYTES unless it is the only one. It may be empty. */
async function withHead(chunks: AsyncGenerator<Buffer>): Promise<{ head: Buffer; all: AsyncGenerator<Buffer> }> {
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield head;
    yield* chunks;
  }
  return { head, all: all() };
}

/** Gives the payloads that each chunk completes. Use each batch up before asking for the next. */
export async function* readFrames(file: string, listener: SourceListener = {}): AsyncGenerator<Iterable<Buffer>> {
  const name = printable(sourceName(file));
  const scanner = new FrameScanner((gap) => listener.gap?.(gap));
  function* payloads(): Generator<Buffer> {
    for (let payload = scanner.next(); payload; payload = scanner.next()) yield payload;
  }
  const stored = readChunks(file, listener);
  try {
    let { head, all } = await withHead(stored);
    const zipped = GZIP_MAGIC.subarray(0, head.length).equals(head.subarray(0, 2)) && head.length > 0;
    if (zipped) ({ head, all } = await withHead(gunzip(all, (error) => listener.gzipDamage?.(error))));
    // A gzip stream that gives nothing was cut before its first byte, which is no different from a later cut.
    if (!zipped || head.length > 0) checkPreamble(name, head);
    for await (const chunk of all) {
      scanner.push(chunk);
      yield payloads();
    }
    scanner.end();
    yield payloads();
  } catch (error) {
    if (isFailure(error) || codeOf(error) === undefined) throw error;
    throw new Failure(`cannot read ${name}: ${causeOf(error)}`);
  } finally {
    await stored.return(undefined);
  }
}
