import { crc32 } from 'node:zlib';
import {
  FORMAT_VERSION,
  FRAME_HEADER_BYTES,
  FRAME_MARK,
  LOG_MAGIC,
  MAX_BLOCK_BYTES,
  PREAMBLE_BYTES,
} from '../../proto/framing';

const MARK = Buffer.alloc(4);
MARK.writeUInt32LE(FRAME_MARK);
const PREAMBLE = Buffer.alloc(PREAMBLE_BYTES, LOG_MAGIC);
PREAMBLE.writeUInt32LE(FORMAT_VERSION, LOG_MAGIC.length);

/** Bytes that are checksummed in vain before the search turns frugal. Real damage costs a small part of it. */
const MAX_WASTED_BYTES = 4 * MAX_BLOCK_BYTES;

/** A run of bytes that held no intact frame. */
export interface Gap {
  offset: number;
  bytes: number;
  /** `cut`: a frame starts there, and the file ends inside it. `oversized`: one starts there that is past the limit. */
  cause: 'cut' | 'oversized' | 'damaged';
}

/** Finds the intact frames in a stream of bytes, in time that is linear whatever the bytes are. */
export class FrameScanner {
  private buffer = Buffer.alloc(0);
  /** The part of `buffer` that is filled. */
  private data = this.buffer;
  private position = 0;
  /** Of `data[0]` in the stream. */
  private offset = 0;
  private gap: Gap | undefined;
  private wastedBytes = 0;
  private ended = false;

  constructor(private readonly onGap: (gap: Gap) => void) {}

  push(chunk: Buffer): void {
    let filled = this.data.length;
    if (filled + chunk.length > this.buffer.length) {
      const needed = filled - this.position + chunk.length;
      // Half of it stays free, so that moving what is left costs no more than the bytes that came in.
      if (2 * needed > this.buffer.length) this.buffer = Buffer.allocUnsafe(3 * needed);
      filled = this.data.copy(this.buffer, 0, this.position);
      this.offset += this.position;
      this.position = 0;
    }
    this.data = this.buffer.subarray(0, filled + chunk.copy(this.buffer, filled));
  }

  end(): void {
    this.ended = true;
  }

  /** The next payload, valid until the next `push`; or nothing, when more bytes are needed or none are left. */
  next(): Buffer | undefined {
    const { data } = this;
    while (data.length - this.position >= FRAME_HEADER_BYTES) {
      const at = this.position;
      if (data.readUInt32LE(at) !== FRAME_MARK) {
        // A preamble also stands between logs that were joined, as by `cat`.
        if (!this.gap && PREAMBLE.compare(data, at, at + PREAMBLE_BYTES) === 0) this.position += PREAMBLE_BYTES;
        else this.skip('damaged');
        continue;
      }
      const length = data.readUInt32LE(at + 4);
      const end = at + FRAME_HEADER_BYTES + length;
      if (length > MAX_BLOCK_BYTES) this.skip('oversized');
      else if (end > data.length) {
        if (!this.ended) return undefined;
        this.skip('cut');
      } else if (this.isIntact(at, end)) {
        if (this.gap?.cause === 'cut') this.gap.cause = 'damaged';
        this.closeGap();
        this.position = end;
        return data.subarray(at + FRAME_HEADER_BYTES, end);
      } else this.skip('damaged');
    }
    if (this.ended) {
      if (this.position < data.length) this.skipTo(data.length, 'cut');
      this.closeGap();
    }
    return undefined;
  }

  private isIntact(at: number, end: number): boolean {
    // Junk full of marks would have the same bytes checksummed again and again. Frames without a mark inside cannot overlap.
    if (this.gap && this.wastedBytes > MAX_WASTED_BYTES) {
      const nextMark = this.data.indexOf(MARK, at + 1);
      if (nextMark >= 0 && nextMark < end) return false;
    }
    const intact = crc32(this.data.subarray(at + FRAME_HEADER_BYTES, end)) === this.data.readUInt32LE(at + 8);
    if (!intact) this.wastedBytes += end - at;
    return intact;
  }

  private skip(cause: Gap['cause']): void {
    const nextMark = this.data.indexOf(MARK, this.position + 1);
    this.skipTo(nextMark >= 0 ? nextMark : this.data.length - (MARK.length - 1), cause);
  }

  private skipTo(position: number, cause: Gap['cause']): void {
    this.gap ??= { offset: this.offset + this.position, bytes: 0, cause };
    this.gap.bytes += position - this.position;
    this.position = position;
  }

  private closeGap(): void {
    if (this.gap) this.onGap(this.gap);
    this.gap = undefined;
  }
}
