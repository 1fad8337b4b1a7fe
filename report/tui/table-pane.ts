/** A table of a view that scrolls, sorts and obeys the search. Only the rows in sight are formatted. */
import { formatCount } from '../text/numbers';
import { formatPlace } from '../text/paths';
import { drawCells, drawTrace, fitWidths, formatCell, GAP, INDENT } from '../text/table';
import { displayWidth, paint, printable, truncate } from '../text/terminal';
import type { Cell, Column, Place, Row, Table } from '../view';
import { type Canvas, Cursor, cached, fitted, reversed } from './page';
import { drawSourceAround } from './source';

/** Widths come from this many rows and those in sight, so that they seldom change while scrolling. */
const ROWS_FOR_WIDTHS = 50;
/** With fewer lines, the table needs them all. */
const MIN_ROWS_FOR_DETAIL = 16;
/** On a narrow screen, other columns go before a name is squeezed below this. */
const MIN_NAME_COLUMNS = 16;

export function placeOf(row: Row | undefined): Place | undefined {
  return row?.cells.find((cell): cell is Place => typeof cell === 'object' && cell !== null);
}

function sortKey(cell: Cell): number | string {
  if (cell === null) return -Infinity;
  return typeof cell === 'object' ? `${cell.file}:${String(cell.line).padStart(9)}` : cell;
}

function matches({ cells, traces = [] }: Row, search: string): boolean {
  const texts = cells.map((cell) => (typeof cell === 'object' ? cell?.file : typeof cell === 'string' ? cell : ''));
  const names = traces.flatMap(({ frames }) => frames.map(({ name }) => name));
  return [...texts, ...names].some((text) => text?.toLowerCase().includes(search));
}

/** The indexes of the columns that fit. The first number and the first name always stay. */
function columnsThatFit(columns: Column[], lines: string[][], room: number): number[] {
  const isWords = (i: number): boolean => ['text', 'place', 'bar'].includes(columns[i].type);
  const need = (i: number): number => {
    const width = Math.max(...lines.map((cells) => displayWidth(truncate(cells[i], room))));
    return GAP.length + (isWords(i) ? Math.min(width, MIN_NAME_COLUMNS) : width);
  };
  const kept = columns.map((_, i) => i);
  const name = columns.findIndex(({ type }) => type === 'text');
  while (kept.reduce((sum, i) => sum + need(i), -GAP.length) > room) {
    const last = kept.findLastIndex((i) => i > 0 && i !== name);
    if (last < 0) break;
    kept.splice(last, 1);
  }
  return kept;
}

export class TablePane {
  readonly cursor = new Cursor();
  /** Without one, the rows keep the report's order. */
  private sortColumn: number | undefined;
  private isReversed = false;
  private rows: Row[] = [];
  private columnCount = 0;
  private headerEnds: { column: number; end: number }[] = [];
  private height = 0;

  private readonly arrange = cached((table: Table, search: string, column: number | undefined, isReversed: boolean) => {
    const rows = table.rows.filter((row) => search === '' || matches(row, search));
    if (column !== undefined) {
      const sign = ['text', 'place'].includes(table.columns[column].type) ? 1 : -1;
      const keyed = rows.map((row) => ({ row, key: sortKey(row.cells[column]) }));
      keyed.sort((a, b) => sign * (a.key < b.key ? -1 : Number(a.key > b.key)));
      keyed.forEach(({ row }, i) => {
        rows[i] = row;
      });
    }
    return isReversed ? rows.reverse() : rows;
  });

  get selected(): Row | undefined {
    return this.rows[this.cursor.index];
  }

  draw(table: Table, canvas: Canvas): string[] {
    const { cursor } = this;
    this.columnCount = table.columns.length;
    if (this.sortColumn !== undefined && this.sortColumn >= this.columnCount) this.sortColumn = undefined;
    this.rows = this.arrange(table, canvas.search, this.sortColumn, this.isReversed);
    const hasDetail =
      canvas.rows >= MIN_ROWS_FOR_DETAIL &&
      table.rows.slice(0, ROWS_FOR_WIDTHS).some((row) => row.traces || placeOf(row));
    this.height = Math.min(this.rows.length, (hasDetail ? Math.ceil(canvas.rows * 0.6) : canvas.rows) - 1);
    cursor.fit(this.rows.length, this.height);

    const lines = this.drawRows(table, canvas);
    if (this.rows.length === 0)
      lines.push(paint(canvas, 'dim', fitted(`${INDENT}No row matches. Esc clears the search`, canvas.columns)));
    if (hasDetail && this.selected) lines.push(...this.drawDetail(this.selected, canvas.rows - lines.length, canvas));
    return lines;
  }

  /** As in "3/120". */
  get position(): string {
    return `${formatCount(Math.min(this.rows.length, this.cursor.index + 1))}/${formatCount(this.rows.length)}`;
  }

  key(name: string): boolean {
    if (name === 's') {
      const next = (this.sortColumn ?? -1) + 1;
      this.sortBy(next < this.columnCount ? next : undefined, false);
    } else if (name === 'S') {
      this.sortBy(this.sortColumn, !this.isReversed);
    } else {
      return this.cursor.key(name);
    }
    return true;
  }

  /** True if the click was on the row that was already selected. */
  click(x: number, row: number): boolean {
    if (row === 0) {
      const column = this.headerEnds.find(({ end }) => x < end)?.column;
      if (column !== undefined) this.sortBy(column, column === this.sortColumn && !this.isReversed);
    }
    if (row < 1 || row > this.height) return false;
    const before = this.cursor.index;
    this.cursor.index = this.cursor.top + row - 1;
    return before === this.cursor.index;
  }

  private sortBy(column: number | undefined, isReversed: boolean): void {
    this.sortColumn = column;
    this.isReversed = isReversed;
    this.cursor.index = 0;
  }

  private drawRows(table: Table, canvas: Canvas): string[] {
    const { top, index } = this.cursor;
    const textsOf = ({ cells }: Row): string[] =>
      table.columns.map((column, i) => formatCell(cells[i], column, canvas.cwd));
    const arrow = (i: number): string => {
      if (i !== this.sortColumn) return '';
      return ['text', 'place'].includes(table.columns[i].type) === this.isReversed ? '▼' : '▲';
    };
    const titles = table.columns.map(({ title }, i) => printable(title) + arrow(i));
    const inSight = this.rows.slice(top, top + this.height).map(textsOf);
    const measured = [titles, ...inSight, ...this.rows.slice(0, ROWS_FOR_WIDTHS).map(textsOf)];

    const room = canvas.columns - INDENT.length;
    const kept = columnsThatFit(table.columns, measured, room);
    const pick = <Item>(items: Item[]): Item[] => kept.map((i) => items[i]);
    const columns = pick(table.columns);
    const widths = fitWidths(columns, measured.map(pick), room);
    let end = INDENT.length;
    this.headerEnds = kept.map((column, i) => {
      end += widths[i] + GAP.length;
      return { column, end: end - 1 };
    });

    const plain = (cells: string[]): string =>
      fitted(drawCells(columns, widths, pick(cells), { ...canvas, colour: false }), canvas.columns);
    const rows = inSight.map((cells, i) =>
      top + i === index ? reversed(plain(cells)) : drawCells(columns, widths, pick(cells), canvas),
    );
    return [paint(canvas, 'bold', plain(titles)), ...rows];
  }

  /** The stacks behind the row, or else its source. */
  private drawDetail(row: Row, rows: number, canvas: Canvas): string[] {
    const place = placeOf(row);
    const traces = row.traces ?? [];
    const label = traces.length > 0 ? 'Stacks' : place?.line ? printable(formatPlace(place, canvas.cwd)) : '';
    const start = truncate(label === '' ? '' : `── ${label} `, canvas.columns);
    const rule = paint(canvas, 'dim', start + '─'.repeat(Math.max(0, canvas.columns - displayWidth(start))));
    if (traces.length > 0) return [rule, ...traces.flatMap((trace) => drawTrace(trace, canvas))].slice(0, rows);
    return [rule, ...(place?.line ? drawSourceAround(place, rows - 1, canvas) : [])];
  }
}
