/** Draws views as text. It knows the kinds of part, and no section. */
import type { Facts, Note, Part, Series, View } from '../view';
import { peakOf, sparkline } from './sparkline';
import { drawTable, FORMATS, INDENT, type TextOptions } from './table';
import { displayWidth, pad, paint, printable, truncate, wrap } from './terminal';

const MIN_GRAPH_COLUMNS = 10;
/** A value that is longer, such as a script given with `node -e`, is cut. */
const MAX_FACT_LINES = 3;

function drawFacts({ facts }: Facts, options: TextOptions): string[] {
  const labelWidth = Math.max(...facts.map(([label]) => displayWidth(printable(label)))) + 2;
  const room = Math.max(MIN_GRAPH_COLUMNS, options.columns - INDENT.length - labelWidth);
  return facts.flatMap(([label, value]) =>
    wrap(options.verbose ? printable(value) : truncate(printable(value), room * MAX_FACT_LINES), room).map(
      (line, i) => INDENT + paint(options, 'dim', pad(i === 0 ? printable(label) : '', labelWidth)) + line,
    ),
  );
}

function drawNote({ text, warning }: Note, options: TextOptions): string[] {
  const lines = wrap(printable(warning ? `Warning: ${text}` : text), options.columns - INDENT.length);
  return lines.map((line) => INDENT + paint(options, warning ? 'warning' : 'dim', line));
}

function drawSeries({ title, type, values }: Series, options: TextOptions): string[] {
  const label = `${INDENT}${printable(title)}  `;
  const scale = `  peak ${FORMATS[type](peakOf(values))}`;
  const graph = sparkline(values, Math.max(MIN_GRAPH_COLUMNS, options.columns - displayWidth(label + scale)));
  return [paint(options, 'dim', label) + paint(options, 'accent', graph) + paint(options, 'dim', scale)];
}

function drawPart(part: Part, options: TextOptions): string[] {
  switch (part.kind) {
    case 'table':
      return drawTable(part, options);
    case 'facts':
      return drawFacts(part, options);
    case 'note':
      return drawNote(part, options);
    case 'series':
      return drawSeries(part, options);
  }
}

function drawView({ heading, summary = '', parts }: View, options: TextOptions): string {
  const title = printable(heading);
  const [first, ...rest] = wrap(printable(summary), options.columns - displayWidth(title) - 2);
  let lines = [`${paint(options, 'bold', title)}  ${first}`.trimEnd()];
  for (const line of rest) lines.push(`${pad('', displayWidth(title))}  ${line}`);
  parts
    .filter((part) => options.verbose || !part.detail)
    .forEach((part, i) => {
      if (i > 0 && part.kind === 'table') lines.push('');
      lines = lines.concat(drawPart(part, options));
    });
  return `${lines.join('\n')}\n`;
}

export function renderText(views: View[], options: TextOptions): string {
  return views.map((view) => drawView(view, options)).join('\n');
}
