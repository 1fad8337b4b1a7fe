/** Pages that only scroll, and menus. */
import { paint, printable, truncate } from '../text/terminal';
import type { Place } from '../view';
import { type Canvas, Cursor, fitted, type Host, type Page, reversed } from './page';
import { drawSourceLine, sourceOf } from './source';

/** Lines that are drawn only when they are in sight. */
export interface Lines {
  length: number;
  at(index: number): string | undefined;
}

export class TextPage implements Page {
  readonly hints = '↑↓ scroll';
  private readonly top = new Cursor();
  private height = 1;

  constructor(
    private readonly linesOn: (canvas: Canvas) => Lines,
    firstLine = 0,
  ) {
    this.top.index = firstLine;
  }

  draw(canvas: Canvas): string[] {
    const lines = this.linesOn(canvas);
    this.height = canvas.rows;
    this.top.fit(lines.length - canvas.rows + 1, 1);
    return Array.from(
      { length: Math.min(canvas.rows, lines.length) },
      (_, row) => lines.at(this.top.index + row) ?? '',
    );
  }

  key(name: string): boolean {
    return this.top.key(name, this.height);
  }
}

export function plainPage(lines: string[]): Page {
  return new TextPage(({ columns }) => ({
    length: lines.length,
    at: (index) => truncate(printable(lines[index]), columns),
  }));
}

export function sourcePage(place: Place): Page {
  const lines = sourceOf(place.file);
  if (typeof lines === 'string') return plainPage([`No source for ${place.file || 'this row'}: ${lines}`]);
  const linesOn = (canvas: Canvas): Lines => ({
    length: lines.length,
    at: (index) => drawSourceLine(lines, index, place, canvas),
  });
  return new TextPage(linesOn, Math.max(0, place.line - 4));
}

export interface MenuItem {
  label: string;
  choose(): void;
}

export class MenuPage implements Page {
  readonly hints = '↑↓ move  Enter choose';
  private readonly cursor = new Cursor();

  constructor(
    private readonly host: Host,
    private readonly title: string,
    private readonly items: MenuItem[],
  ) {}

  draw(canvas: Canvas): string[] {
    const { cursor, items } = this;
    cursor.fit(items.length, canvas.rows - 1);
    const shown = items.slice(cursor.top, cursor.top + canvas.rows - 1).map(({ label }, row) => {
      const line = fitted(`  ${printable(label)}`, canvas.columns);
      return cursor.top + row === cursor.index ? reversed(line) : line;
    });
    return [paint(canvas, 'bold', truncate(this.title, canvas.columns)), ...shown];
  }

  key(name: string): boolean {
    if (name !== 'enter') return this.cursor.key(name);
    this.choose(this.cursor.index);
    return true;
  }

  click(_column: number, row: number): void {
    if (row > 0) this.choose(this.cursor.top + row - 1);
  }

  private choose(index: number): void {
    if (index >= this.items.length) return;
    this.host.back();
    this.items[index].choose();
  }
}
