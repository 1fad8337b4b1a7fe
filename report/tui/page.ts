/** What the TUI's screens have in common. */
import type { TextOptions } from '../text/table';
import { displayWidth, pad, truncate } from '../text/terminal';
import type { Model } from './model';

/** The room and the settings that a page draws with. */
export interface Canvas extends TextOptions {
  rows: number;
  /** In lower case. */
  search: string;
}

/** What a page may ask of the application. */
export interface Host {
  /** A new object whenever the log has been read again. */
  readonly model: Model;
  open(page: Page): void;
  back(): void;
}

export interface Page {
  /** At most `canvas.rows` lines, none wider than the canvas. */
  draw(canvas: Canvas): string[];
  /** False if it has no use for the key. */
  key(name: string): boolean;
  /** Counted from the page's own corner. */
  click?(column: number, row: number): void;
  /** Its keys, for the bottom line. */
  readonly hints: string;
}

/** Reverse video is no colour, so it stays under NO_COLOR, and it suits any background. */
export function reversed(text: string): string {
  return `\x1b[7m${text}\x1b[27m`;
}

/** Plain text, cut or padded to exactly that width. */
export function fitted(text: string, columns: number): string {
  return columns <= 0 ? '' : pad(truncate(text, columns), columns);
}

/** Remembers one result, for as long as it is asked for with the same arguments. */
export function cached<Keys extends unknown[], Value>(make: (...keys: Keys) => Value): (...keys: Keys) => Value {
  let last: { keys: Keys; value: Value } | undefined;
  return (...keys) => {
    if (!last?.keys.every((key, i) => key === keys[i])) last = { keys, value: make(...keys) };
    return last.value;
  };
}

/** A position in a list, and the window that keeps it in sight. */
export class Cursor {
  index = 0;
  top = 0;
  private height = 1;

  /** Call it before drawing. */
  fit(length: number, height: number): void {
    this.height = Math.max(1, height);
    this.index = Math.max(0, Math.min(this.index, length - 1));
    const lowest = Math.max(0, this.index - this.height + 1);
    this.top = Math.max(lowest, Math.min(this.top, this.index, length - this.height));
  }

  key(name: string, pageLines: number = this.height): boolean {
    const half = Math.ceil(pageLines / 2);
    const steps: Record<string, number> = {
      ...{ up: -1, down: 1, pageup: -pageLines, pagedown: pageLines, ' ': pageLines, home: -Infinity, end: Infinity },
      ...{ 'C-b': -pageLines, 'C-f': pageLines, 'C-u': -half, 'C-d': half },
    };
    if (!Object.hasOwn(steps, name)) return false;
    this.index = Math.max(0, this.index + steps[name]);
    return true;
  }
}

/** Labels in a line, scrolled so that the chosen one shows. */
export class LabelBar {
  private spans: { index: number; from: number; to: number }[] = [];

  draw(labels: string[], chosen: number, columns: number, style: (label: string, index: number) => string): string {
    const texts = labels.map((label) => ` ${truncate(label, Math.max(4, columns - 4))} `);
    const widthOf = (from: number, to: number): number => displayWidth(texts.slice(from, to).join(''));
    let first = 0;
    while (first < chosen && widthOf(first, chosen + 1) > columns - 2) first++;
    let end = chosen + 1;
    while (end < texts.length && widthOf(first, end + 1) <= columns - 2) end++;

    const lead = first > 0 ? '‹' : '';
    this.spans = texts.slice(first, end).map((_, i) => ({
      index: first + i,
      from: lead.length + widthOf(first, first + i),
      to: lead.length + widthOf(first, first + i + 1),
    }));
    const drawn = this.spans.map(({ index }) =>
      index === chosen ? reversed(texts[index]) : style(texts[index], index),
    );
    return lead + drawn.join('') + (end < texts.length ? '›' : '');
  }

  indexAt(column: number): number | undefined {
    return this.spans.find(({ from, to }) => column >= from && column < to)?.index;
  }
}
