/** The source around a function, from the file as it is on this machine now. */
import fs from 'node:fs';
import { causeOf } from '../io/causes';
import { paint, printable, truncate } from '../text/terminal';
import type { Place } from '../view';
import { type Canvas, cached } from './page';

const MAX_SOURCE_BYTES = 32 * 1024 * 1024;

/** Its lines, or why there are none. */
export const sourceOf = cached((file: string): string[] | string => {
  if (!file.startsWith('/')) return 'it is not a file on disk';
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile() || stats.size > MAX_SOURCE_BYTES) return 'it is not a plain file of at most 32 MB';
    return fs.readFileSync(file, 'utf8').split(/\r?\n/);
  } catch (error) {
    return causeOf(error);
  }
});

export function drawSourceLine(lines: string[], index: number, place: Place, canvas: Canvas): string {
  const isMarked = index + 1 === place.line;
  const margin = `${isMarked ? '▶' : ' '}${String(index + 1).padStart(String(lines.length).length + 1)}  `;
  // A minified line can be megabytes long.
  const start = lines[index].slice(0, canvas.columns * 4).replaceAll('\t', '  ');
  const text = truncate(printable(start), Math.max(1, canvas.columns - margin.length));
  return paint(canvas, isMarked ? 'accent' : 'dim', margin) + (isMarked ? paint(canvas, 'bold', text) : text);
}

/** A function's body lies below its first line, so little is shown above it. */
export function drawSourceAround(place: Place, rows: number, canvas: Canvas): string[] {
  const lines = sourceOf(place.file);
  if (typeof lines === 'string')
    return [paint(canvas, 'dim', truncate(printable(`  No source: ${lines}`), canvas.columns))];
  const first = Math.max(0, place.line - 1 - Math.floor(rows / 5));
  return lines.slice(first, first + rows).map((_, i) => drawSourceLine(lines, first + i, place, canvas));
}
