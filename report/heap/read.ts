import { type FileHandle, open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Failure, messageOf } from '../../proto/errors';
import { causeOf, codeOf } from '../io/causes';
import { printable } from '../text/terminal';
import { GraphBuilder } from './builder';
import type { HeapGraph } from './graph';
import { type Layout, layoutOf } from './layout';
import { Malformed, Scanner, WHY_CUT } from './scanner';
import type { StringTable } from './strings';

const CHUNK_BYTES = 1 << 20;
const MAX_KEY_BYTES = 1 << 10;
const MAX_HEADER_BYTES = 1 << 20;
/** The best that deflate can do. */
const MAX_GZIP_RATIO = 1032;

/** Files that get mistaken for snapshots, by a top-level key that only they have. */
const LOOKALIKES = new Map([
  ['startTime', 'a CPU profile'],
  ['head', 'a sampling heap profile'],
  ['traceEvents', 'a trace'],
]);

interface Source {
  chunks: AsyncIterator<Buffer>;
  maxTextBytes: number;
  canReread: boolean;
}

/** Reads a .heapsnapshot, gzipped or not. `onProgress` gets the share of the file that has been read. */
export async function readGraph(file: string, onProgress?: (fraction: number) => void): Promise<HeapGraph> {
  try {
    for (let layout: Layout | undefined; ; ) {
      const handle = await open(file);
      try {
        const result = await parse(file, await sourceOf(handle, onProgress), layout);
        if ('strings' in result) return result;
        layout = result;
      } finally {
        await handle.close();
      }
    }
  } catch (error) {
    throw explained(printable(file), error);
  }
}

function explained(file: string, error: unknown): unknown {
  if (error instanceof Malformed) return new Failure(`${file} ${error.message}`);
  if (error instanceof RangeError) return new Failure(`${file} does not fit in memory: ${error.message}`);
  const code = codeOf(error);
  if (code === undefined) return error;
  if (code === 'Z_BUF_ERROR') return new Failure(`${file} is cut short: its gzip stream ends early. ${WHY_CUT}`);
  if (code.startsWith('Z_')) return new Failure(`${file} is damaged: gzip says "${messageOf(error)}"`);
  return new Failure(`cannot read ${file}: ${causeOf(error)}`);
}

async function sourceOf(handle: FileHandle, onProgress?: (fraction: number) => void): Promise<Source> {
  const stats = await handle.stat();
  const canReread = stats.isFile();
  const fileBytes = canReread ? stats.size : Number.POSITIVE_INFINITY;
  const buffer = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  let readBytes = 0;
  const read = async (): Promise<Buffer> => {
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, null);
    readBytes += bytesRead;
    if (bytesRead > 0) onProgress?.(readBytes / fileBytes);
    return buffer.subarray(0, bytesRead);
  };
  const first = await read();
  const zipped = first[0] === 0x1f && first[1] === 0x8b;
  async function* chunks(): AsyncGenerator<Buffer> {
    // The scanner is done with a chunk when it asks for the next, but zlib reads ahead.
    for (let chunk = first; chunk.length > 0; chunk = await read()) yield zipped ? Buffer.from(chunk) : chunk;
  }
  if (!zipped) return { chunks: chunks(), maxTextBytes: fileBytes, canReread };
  const packed = Readable.from(chunks(), { objectMode: false });
  // Errors reach the scanner through the iterator.
  const text = pipeline(packed, createGunzip({ chunkSize: CHUNK_BYTES >> 2 }), () => {});
  return { chunks: text[Symbol.asyncIterator](), maxTextBytes: fileBytes * MAX_GZIP_RATIO, canReread };
}

/** Returns only the layout if that comes after records which need it, as when a tool has sorted the keys. */
async function parse(file: string, source: Source, known?: Layout): Promise<HeapGraph | Layout> {
  const scanner = new Scanner(source.chunks);
  const start = await scanner.peek();
  if (start === '') throw new Malformed(`is empty. ${WHY_CUT}`);
  if (start !== '{') throw new Malformed('is not a V8 heap snapshot: it does not start with a JSON object');
  await scanner.expect('{');

  let builder = known && new GraphBuilder(file, known);
  let strings: StringTable | undefined;
  const keys = new Set<string>();
  for (let more = (await scanner.peek()) !== '}'; more; more = (await scanner.expect(',}')) === ',') {
    const key = String(await scanner.value(MAX_KEY_BYTES));
    if (!builder && LOOKALIKES.has(key)) throw new Malformed(`is ${LOOKALIKES.get(key)}, not a V8 heap snapshot`);
    scanner.section = /^\w+$/.test(key) ? key : 'an unknown key';
    await scanner.expect(':');
    if (key === 'snapshot' && !builder) {
      const layout = layoutOf(await scanner.value(MAX_HEADER_BYTES), source.maxTextBytes);
      if (keys.size > 0 && source.canReread) return layout;
      if (keys.size > 0) throw new Malformed('has its "snapshot" key after its data: save it to a file first');
      builder = new GraphBuilder(file, layout);
    } else if (builder && key === 'strings') strings = await scanner.strings();
    else if (builder) await readRecords(scanner, key, builder);
    else await scanner.skip();
    if (['nodes', 'edges', 'locations', 'strings'].includes(key)) keys.add(key);
  }
  if (!builder) throw new Malformed('is not a V8 heap snapshot: it has no "snapshot" key');
  if (!strings) throw new Malformed('is inconsistent: it has no "strings"');
  if ((await scanner.peek()) !== '') throw new Malformed('is damaged: more data follows the snapshot');
  return builder.finish(strings);
}

function readRecords(scanner: Scanner, key: string, builder: GraphBuilder): Promise<void> {
  const { node, edge, location } = builder.layout;
  if (key === 'nodes') return scanner.rows(node.width, (batch, length) => builder.addNodes(batch, length));
  if (key === 'edges') return scanner.rows(edge.width, (batch, length) => builder.addEdges(batch, length));
  if (key !== 'locations' || !location) return scanner.skip();
  return scanner.rows(location.width, (batch, length) => builder.addLocations(batch, length, location));
}
