import { Failure } from '../../proto/errors';
import { formatBytes } from '../text/numbers';

const CHUNK_LENGTH = 64 * 1024;
/** No viewer opens more. A small log of very deep stacks can ask for terabytes. */
const MAX_EXPORT_BYTES = 1024 ** 3;

export function checkExportSize(bytes: number): void {
  if (bytes <= MAX_EXPORT_BYTES) return;
  throw new Failure(
    `the export would be over the limit of ${formatBytes(MAX_EXPORT_BYTES)}. Choose a part with --time or --thread`,
  );
}

/** Gathers text as UTF-8, because an export can be longer than the longest string. */
export class TextBuffer {
  private readonly chunks: Buffer[] = [];
  private size = 0;
  private pending = '';
  private separator = '';

  add(text: string): void {
    this.pending += text;
    if (this.pending.length >= CHUNK_LENGTH) this.flush();
  }

  /** Adds text that ends by opening a JSON array. */
  open(text: string): void {
    this.add(text);
    this.separator = '';
  }

  /** Adds an element to that array. */
  item(json: string): void {
    this.add(this.separator + json);
    this.separator = ',\n';
  }

  /** Adds whole numbers from 0 up, between commas. It takes a fraction of the time of `join`. */
  numbers(values: Float64Array | Int32Array): void {
    this.flush();
    const maxDigits = String(Number.MAX_SAFE_INTEGER).length;
    let chunk = Buffer.allocUnsafe(CHUNK_LENGTH);
    let end = 0;
    for (let i = 0; i < values.length; i++) {
      if (end + maxDigits >= CHUNK_LENGTH) {
        this.keep(chunk.subarray(0, end));
        chunk = Buffer.allocUnsafe(CHUNK_LENGTH);
        end = 0;
      }
      if (i > 0) chunk[end++] = COMMA;
      end = writeDigits(chunk, end, values[i]);
    }
    this.keep(chunk.subarray(0, end));
  }

  bytes(): Buffer {
    this.flush();
    return Buffer.concat(this.chunks, this.size);
  }

  private flush(): void {
    this.keep(Buffer.from(this.pending));
    this.pending = '';
  }

  private keep(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
    checkExportSize(this.size);
  }
}

const COMMA = 0x2c;
const ZERO = 0x30;

/** Gives the offset after the last digit. */
function writeDigits(chunk: Buffer, start: number, value: number): number {
  if (value >= 2 ** 31) return start + chunk.write(String(Math.min(value, Number.MAX_SAFE_INTEGER)), start, 'latin1');
  let end = start + 1;
  for (let limit = 10; value >= limit; limit *= 10) end++;
  for (let at = end - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0) chunk[at] = ZERO + (rest % 10);
  return end;
}
