const PAGE_BYTES = 1 << 20;

/** A snapshot's strings, kept as the file spelled them. Few are ever looked at, so each is decoded on request. */
export class StringTable {
  count = 0;
  private readonly pages: Buffer[] = [];
  private bytes = 0;
  /** String i lies between ends[i] and ends[i + 1]. */
  private ends: Uint32Array | Float64Array = new Uint32Array(1 << 12);

  /** Adds bytes from between the quotes to the string being read. */
  append(source: Buffer, start: number, end: number): void {
    for (let at = start; at < end; ) {
      const offset = this.bytes % PAGE_BYTES;
      if (offset === 0) this.pages.push(Buffer.allocUnsafeSlow(PAGE_BYTES));
      const page = this.pages[this.pages.length - 1];
      const length = Math.min(end - at, PAGE_BYTES - offset);
      // Most strings are so short that a call to Buffer.copy would cost more than the copying.
      for (let i = 0; i < length; i++) page[offset + i] = source[at + i];
      at += length;
      this.bytes += length;
    }
  }

  endString(): void {
    const Offsets = this.bytes < 2 ** 32 ? Uint32Array : Float64Array;
    if (++this.count === this.ends.length || !(this.ends instanceof Offsets)) {
      const ends = new Offsets(this.ends.length * 2);
      ends.set(this.ends);
      this.ends = ends;
    }
    this.ends[this.count] = this.bytes;
  }

  /** The length in the file, escapes included. */
  byteLength(index: number): number {
    return this.ends[index + 1] - this.ends[index];
  }

  get(index: number): string {
    const parts: Buffer[] = [];
    for (let at = this.ends[index], end = this.ends[index + 1]; at < end; ) {
      const offset = at % PAGE_BYTES;
      const part = this.pages[Math.floor(at / PAGE_BYTES)].subarray(offset, offset + end - at);
      parts.push(part);
      at += part.length;
    }
    const text = (parts.length === 1 ? parts[0] : Buffer.concat(parts)).toString();
    return text.includes('\\') ? text.replace(/\\(u[0-9a-fA-F]{4}|.)/gs, unescaped) : text;
  }

  /** Whether a string is `ascii`, without decoding it. */
  equals(index: number, ascii: string): boolean {
    return this.byteLength(index) === ascii.length && this.startsWith(index, ascii);
  }

  startsWith(index: number, ascii: string): boolean {
    if (this.byteLength(index) < ascii.length) return false;
    for (let i = 0, at = this.ends[index]; i < ascii.length; i++, at++) {
      if (this.pages[Math.floor(at / PAGE_BYTES)][at % PAGE_BYTES] !== ascii.charCodeAt(i)) return false;
    }
    return true;
  }
}

const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

function unescaped(_match: string, code: string): string {
  return code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
}
