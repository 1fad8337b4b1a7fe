/** Gathers records into the blocks and segments of proto/log.proto. */
import { crc32 } from 'node:zlib';
import { FORMAT_VERSION, FRAME_HEADER_BYTES, FRAME_MARK, LOG_MAGIC, PREAMBLE_BYTES } from '../../../proto/framing';
import { monoprof } from '../../../proto/generated/log';
import { nowMicros } from '../protocol';
import type { Sink } from './sink';
import { Tables } from './tables';

const SEGMENT_BYTES = 2 ** 20;
/** With the caps on a record's texts and columns, this keeps a block far below the format's limits. */
const MAX_BLOCK_ENTRIES = 8192;

type Lists = {
  [Field in keyof monoprof.IBlock as NonNullable<monoprof.IBlock[Field]> extends unknown[]
    ? Field
    : never]-?: NonNullable<monoprof.IBlock[Field]>;
};

function preamble(): Buffer {
  const bytes = Buffer.alloc(PREAMBLE_BYTES);
  bytes.writeUInt32LE(FORMAT_VERSION, bytes.write(LOG_MAGIC));
  return bytes;
}

function frameOf(block: monoprof.IBlock): Buffer {
  const payload = monoprof.Block.encode(block).finish();
  const header = Buffer.alloc(FRAME_HEADER_BYTES);
  for (const [index, word] of [FRAME_MARK, payload.length, crc32(payload)].entries())
    header.writeUInt32LE(word, 4 * index);
  return Buffer.concat([header, payload]);
}

export class LogWriter {
  /** Its ids hold until the record that has them is added. */
  tables = new Tables();
  /** Each adds what a segment must repeat to be read alone. */
  readonly restaters = new Set<() => void>();
  private block: monoprof.IBlock;
  private entries = 0;
  private tableSize = 0;
  private segment = 0;
  private segmentBytes = 0;
  private sequence = 0;
  private lostBlocks = 0;
  private isFlushing = false;

  /** Without a sink, records go nowhere. */
  constructor(
    private sink: Sink | undefined,
    private readonly process: monoprof.IProcess,
    private readonly startMicros: number,
  ) {
    this.block = { process };
    sink?.write(preamble());
  }

  /** A moment of `nowMicros` as a time of the log. */
  timeOf(micros = nowMicros()): number {
    return Math.max(0, Math.round(micros - this.startMicros));
  }

  add<Field extends keyof Lists>(field: Field, record: Lists[Field][number]): void {
    const lists = this.block as Record<Field, unknown[] | undefined>;
    lists[field] ??= [];
    lists[field].push(record);
    if (++this.entries + this.tables.size - this.tableSize > MAX_BLOCK_ENTRIES && !this.isFlushing) this.flush();
  }

  flush(end?: monoprof.IEnd): void {
    const { segment, lostBlocks } = this;
    if (lostBlocks > 0) this.block.losses = [{ what: 'blocks', count: lostBlocks }];
    const tables = this.tables.size > this.tableSize ? this.tables.take() : undefined;
    const frame = frameOf({
      ...this.block,
      segment,
      sequence: this.sequence++,
      timeMicros: this.timeOf(),
      tables,
      end,
    });
    const isWritten = this.sink?.write(frame) ?? true;
    this.lostBlocks = isWritten ? 0 : lostBlocks + 1;
    this.segmentBytes += frame.length;
    this.block = {};
    this.entries = 0;
    if (!isWritten || this.segmentBytes >= SEGMENT_BYTES) this.startSegment();
    this.tableSize = this.tables.size;
  }

  async end(end: monoprof.IEnd): Promise<void> {
    const { sink } = this;
    this.flush(end);
    this.sink = undefined;
    await sink?.close();
  }

  private startSegment(): void {
    this.segment++;
    this.segmentBytes = 0;
    this.tables = new Tables();
    this.block = { process: this.process };
    this.isFlushing = true;
    for (const restate of this.restaters) restate();
    this.isFlushing = false;
  }
}
