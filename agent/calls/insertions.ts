/** Text to put into a source. Nothing is ever moved or removed, and no line is added. */
import { CLOSING, OPENING } from './marks';

interface Insertion {
  offset: number;
  /** Function ids are known only when all functions have been found. */
  text: string | ((firstId: number) => string);
  isMarked: boolean;
}

/** From offsets to lines and columns that count from 1, with V8's idea of a line. */
export class Lines {
  private readonly starts = [0];

  constructor(source: string) {
    for (const { index, 0: end } of source.matchAll(/\r\n?|[\n\u2028\u2029]/g)) this.starts.push(index + end.length);
  }

  placeOf(offset: number): [line: number, column: number] {
    let [low, high] = [0, this.starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return [low + 1, offset - this.starts[low] + 1];
  }
}

/** Insertions at one offset come out in the order in which they were added. */
export class Insertions {
  private readonly all: Insertion[] = [];

  add(offset: number, text: Insertion['text'], isMarked = true): Insertion {
    const insertion = { offset, text, isMarked };
    this.all.push(insertion);
    return insertion;
  }

  get lastOffset(): number | undefined {
    return this.all.at(-1)?.offset;
  }

  /** `places` has a line, a column and a length for each insertion. */
  apply(source: string, lines: Lines, firstId: number): { code: string; places: Uint32Array } {
    const places = new Uint32Array(this.all.length * 3);
    const pieces: string[] = [];
    let copied = 0;
    this.all.sort((a, b) => a.offset - b.offset);
    this.all.forEach(({ offset, text, isMarked }, i) => {
      const plain = typeof text === 'string' ? text : text(firstId);
      const inserted = isMarked ? OPENING + plain + CLOSING : plain;
      pieces.push(source.slice(copied, offset), inserted);
      copied = offset;
      places.set([...lines.placeOf(offset), inserted.length], i * 3);
    });
    return { code: pieces.join('') + source.slice(copied), places };
  }
}

/** A string literal that holds no line break and no mark. */
export function literal(text: string): string {
  return `"${text.replace(/[^\w :.#()]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)}"`;
}
