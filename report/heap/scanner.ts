import { StringTable } from './strings';

/** An enum, because the bundler writes its values into the loops, where a constant would be loaded each time. */
enum Byte {
  Space = 0x20,
  Quote = 0x22,
  Comma = 0x2c,
  Zero = 0x30,
  OpenArray = 0x5b,
  Backslash = 0x5c,
  CloseArray = 0x5d,
  OpenObject = 0x7b,
  CloseObject = 0x7d,
}

/** Rows handed over at once: few enough to stay in the processor's cache. */
const BATCH_ROWS = 2048;

/** What is wrong with a snapshot, worded to follow its file name. */
export class Malformed extends Error {}

/** Where in an array the scanner is. */
enum At {
  Start,
  AfterComma,
  InValue,
  AfterBackslash,
  AfterValue,
  End,
}

/**
 * Reads the JSON of a heap snapshot from a stream. A general parser would make an object or a call for each of
 * hundreds of millions of numbers; this one hands them over in batches.
 */
export class Scanner {
  /** The top-level key being read, for messages. */
  section = 'snapshot';
  private chunk: Buffer = Buffer.alloc(0);
  private at = 0;
  private passedBytes = 0;
  private state = At.Start;
  private partialNumber = 0;

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  /** The next character that is not white space, or '' at the end of the file. */
  async peek(): Promise<string> {
    do {
      while (this.at < this.chunk.length && isSpace(this.chunk[this.at])) this.at++;
    } while (this.at === this.chunk.length && (await this.refill()));
    return this.chunk.toString('latin1', this.at, this.at + 1);
  }

  /** Consumes one of `characters` and returns it. */
  async expect(characters: string): Promise<string> {
    const found = await this.peek();
    if (found === '') throw this.cutShort();
    if (!characters.includes(found)) throw this.unexpected(this.at);
    this.at++;
    return found;
  }

  /** Any value of at most `maxBytes`. */
  async value(maxBytes: number): Promise<unknown> {
    const parts: Buffer[] = [];
    let bytes = 0;
    await this.skip((part) => {
      bytes += part.length;
      if (bytes > maxBytes) throw new Malformed(`is not a V8 heap snapshot: its "${this.section}" is far too long`);
      parts.push(Buffer.from(part));
    });
    try {
      return JSON.parse(Buffer.concat(parts).toString());
    } catch {
      throw new Malformed(`is damaged: invalid JSON before byte ${this.passedBytes + this.at}`);
    }
  }

  /** Passes over any value. */
  async skip(onBytes?: (part: Buffer) => void): Promise<void> {
    await this.peek();
    let [depth, inString, escaped, done] = [0, false, false, false];
    while (!done) {
      await this.need();
      const { chunk } = this;
      let { at } = this;
      for (; at < chunk.length && !done; at++) {
        const byte = chunk[at];
        if (escaped) escaped = false;
        else if (inString) {
          escaped = byte === Byte.Backslash;
          inString = byte !== Byte.Quote;
          done = !inString && depth === 0;
        } else if (byte === Byte.Quote) inString = true;
        else if (byte === Byte.OpenArray || byte === Byte.OpenObject) depth++;
        else if (depth > 0) done = (byte === Byte.CloseArray || byte === Byte.CloseObject) && --depth === 0;
        else if (byte === Byte.Comma || byte === Byte.CloseObject) {
          done = true;
          break;
        }
      }
      onBytes?.(chunk.subarray(this.at, at));
      this.at = at;
    }
  }

  /** A flat array of whole numbers, `width` to a row. `onRows` gets the first `length` of a reused batch. */
  async rows(width: number, onRows: (batch: Float64Array, length: number) => void): Promise<void> {
    const batch = new Float64Array(width * BATCH_ROWS);
    let length = 0;
    await this.array(() => {
      length = this.scanNumbers(batch, length);
      if (length < batch.length) return;
      onRows(batch, length);
      length = 0;
    });
    if (length % width !== 0) throw new Malformed(`is inconsistent: "${this.section}" ends within a record`);
    onRows(batch, length);
  }

  async strings(): Promise<StringTable> {
    const table = new StringTable();
    await this.array(() => this.scanStrings(table));
    return table;
  }

  private async array(scan: () => void): Promise<void> {
    await this.expect('[');
    for (this.state = At.Start as At; this.state !== At.End; scan()) {
      if (this.at === this.chunk.length) await this.need();
    }
  }

  /** Reads until the batch is full, the chunk is used up or the array ends. Returns the batch's new length. */
  private scanNumbers(batch: Float64Array, filled: number): number {
    const { chunk } = this;
    const end = chunk.length;
    let { at, state } = this;
    let value = this.partialNumber;
    let length = filled;
    while (at < end) {
      let byte = chunk[at++];
      if (isDigit(byte) && state !== At.AfterValue) {
        state = At.InValue;
        value = value * 10 + (byte - Byte.Zero);
        for (; at < end && isDigit(chunk[at]); at++) value = value * 10 + (chunk[at] - Byte.Zero);
        if (at === end) break;
        byte = chunk[at++];
      }
      if ((byte === Byte.Comma || byte === Byte.CloseArray) && state >= At.InValue) {
        batch[length++] = value;
        value = 0;
        state = byte === Byte.Comma ? At.AfterComma : At.End;
        if (state === At.End || length === batch.length) break;
      } else if (isSpace(byte)) {
        if (state === At.InValue) state = At.AfterValue;
      } else if (byte === Byte.CloseArray && state === At.Start) {
        state = At.End;
        break;
      } else throw this.unexpected(at - 1);
    }
    this.at = at;
    this.state = state;
    this.partialNumber = value;
    return length;
  }

  private scanStrings(table: StringTable): void {
    const { chunk } = this;
    const end = chunk.length;
    let { at, state } = this;
    let start = at;
    while (at < end && state !== At.End) {
      const byte = chunk[at++];
      if (state === At.InValue) {
        if (byte === Byte.Backslash) state = At.AfterBackslash;
        else if (byte === Byte.Quote) {
          table.append(chunk, start, at - 1);
          table.endString();
          state = At.AfterValue;
        }
      } else if (state === At.AfterBackslash) state = At.InValue;
      else if (byte === Byte.Quote && state !== At.AfterValue) {
        state = At.InValue;
        start = at;
      } else if (byte === Byte.Comma && state === At.AfterValue) state = At.AfterComma;
      else if (byte === Byte.CloseArray && state !== At.AfterComma) state = At.End;
      else if (!isSpace(byte)) throw this.unexpected(at - 1);
    }
    if (state === At.InValue || state === At.AfterBackslash) table.append(chunk, start, at);
    this.at = at;
    this.state = state;
  }

  private async refill(): Promise<boolean> {
    const next = await this.chunks.next();
    if (next.done) return false;
    this.passedBytes += this.chunk.length;
    this.chunk = next.value;
    this.at = 0;
    return true;
  }

  private async need(): Promise<void> {
    while (this.at === this.chunk.length) if (!(await this.refill())) throw this.cutShort();
  }

  private cutShort(): Malformed {
    return new Malformed(
      `is cut short: it ends in "${this.section}", after ${this.passedBytes + this.at} bytes. ${WHY_CUT}`,
    );
  }

  private unexpected(at: number): Malformed {
    const byte = this.chunk[at];
    const shown = byte > Byte.Space && byte < 0x7f ? `"${String.fromCharCode(byte)}"` : `byte value ${byte}`;
    return new Malformed(`is damaged: unexpected ${shown} at byte ${this.passedBytes + at}, in "${this.section}"`);
  }
}

export const WHY_CUT = 'Is it still being written, or did its process die or its disk fill up?';

function isSpace(byte: number): boolean {
  return byte === Byte.Space || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

function isDigit(byte: number): boolean {
  return (byte - Byte.Zero) >>> 0 <= 9;
}
