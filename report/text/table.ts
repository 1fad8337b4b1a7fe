/** Draws a table of a view in aligned columns that fit the screen. */
import type { Cell, Column, NumberType, Row, Table, Trace } from '../view';
import { formatCount, formatShare, NUMBER_FORMATS } from './numbers';
import { formatPlace } from './paths';
import { displayWidth, pad, paint, printable, type Screen, truncate } from './terminal';

export interface TextOptions extends Screen {
  /** Every row and every detail. */
  verbose?: boolean;
  /** Paths under it are shown from there. */
  cwd?: string;
}

export const INDENT = '  ';
export const GAP = '  ';
const BAR_COLUMNS = 20;
const MIN_TEXT_COLUMNS = 8;
const TRACE_INDENT = 6;
const SHARE_COLUMNS = 6;
const CUT_MARK = ' …';

function formatBar(share: number): string {
  const eighths = Math.round(Math.min(1, Math.max(0, share)) * BAR_COLUMNS * 8);
  return '█'.repeat(eighths >> 3) + ' ▏▎▍▌▋▊▉'[eighths & 7].trim();
}

export const FORMATS: Record<NumberType, (value: number) => string> = { ...NUMBER_FORMATS, bar: formatBar };

export function formatCell(cell: Cell, { type, signed }: Column, cwd?: string): string {
  if (cell === null) return '';
  if (typeof cell === 'object') return printable(formatPlace(cell, cwd));
  if (typeof cell === 'string' || type === 'text' || type === 'place') return printable(String(cell));
  return (signed && cell > 0 ? '+' : '') + FORMATS[type](cell);
}

function isNumeric({ type }: Column): boolean {
  return type !== 'text' && type !== 'place' && type !== 'bar';
}

/** Numbers are never cut. The widest of the other columns gives way until the table fits. */
export function fitWidths(columns: Column[], lines: string[][], room: number): number[] {
  const widths = columns.map((_, i) =>
    lines.reduce((width, cells) => Math.max(width, displayWidth(truncate(cells[i], room))), 0),
  );
  const flexible = columns.flatMap((column, i) => (isNumeric(column) ? [] : [i]));
  let excess = widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - room;
  for (; excess > 0 && flexible.length > 0; excess--) {
    const widest = flexible.reduce((a, b) => (widths[b] > widths[a] ? b : a));
    if (widths[widest] <= MIN_TEXT_COLUMNS) break;
    widths[widest]--;
  }
  return widths;
}

export function drawTrace({ share, frames, cut }: Trace, options: TextOptions): string[] {
  const margin = TRACE_INDENT + SHARE_COLUMNS + GAP.length;
  const room = options.columns - margin - CUT_MARK.length;
  const lines = frames.map((frame) => {
    const place = printable(formatPlace(frame, options.cwd));
    const name = truncate(printable(frame.name), place === '' ? room : Math.floor(room * 0.6));
    if (place === '') return name;
    return name + GAP + paint(options, 'dim', truncate(place, room - displayWidth(name) - GAP.length, 'start'));
  });
  if (cut) lines[lines.length - 1] += paint(options, 'dim', CUT_MARK);
  const lead = share === undefined ? '-' : formatShare(share);
  return lines.map((line, i) => pad(i === 0 ? lead + GAP : '', margin, 'right') + line);
}

export function drawCells(columns: Column[], widths: number[], cells: string[], screen: Screen): string {
  const drawn = columns.map((column, i) => {
    const text = truncate(cells[i], widths[i], column.type === 'place' ? 'start' : 'end');
    if (isNumeric(column)) return pad(text, widths[i], 'right');
    const shown = column.type === 'text' ? text : paint(screen, column.type === 'bar' ? 'accent' : 'dim', text);
    return shown + ' '.repeat(Math.max(0, widths[i] - displayWidth(text)));
  });
  return (INDENT + drawn.join(GAP)).trimEnd();
}

export function drawTable(table: Table, options: TextOptions): string[] {
  const { columns } = table;
  const rows: Row[] = options.verbose ? table.rows : table.rows.slice(0, table.brief);
  const titles = columns.map(({ title }) => printable(title));
  const texts = rows.map(({ cells }) => columns.map((column, i) => formatCell(cells[i], column, options.cwd)));
  const widths = fitWidths(columns, [titles, ...texts], options.columns - INDENT.length);

  const lines = table.title ? [INDENT + paint(options, 'bold', printable(table.title))] : [];
  if (titles.some((title) => title !== ''))
    lines.push(paint(options, 'dim', drawCells(columns, widths, titles, { ...options, colour: false })));
  rows.forEach((row, i) => {
    lines.push(drawCells(columns, widths, texts[i], options));
    for (const trace of row.traces ?? []) lines.push(...drawTrace(trace, options));
  });
  const hidden = table.rows.length - rows.length;
  if (hidden > 0) lines.push(INDENT + paint(options, 'dim', `… ${formatCount(hidden)} more (--verbose)`));
  return lines;
}
