/** Text on its way to a terminal: made harmless, measured in columns, fitted and coloured. */
import { eastAsianWidth } from 'get-east-asian-width';

/** One column each: ASCII, and what the renderer itself draws with. Loading the segmenter takes longer than a report. */
const NARROW = /^[ -~…·‹›←↑→↓≤▲▼▶\u2500-\u259f]*$/;
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const NAMED_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const ZERO_WIDTH = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\uFE0F/u;
const ELLIPSIS = '…';

/** Spells out whatever a terminal would act on: control characters, escape sequences and bidi marks. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0);
    const hex = code.toString(16);
    return NAMED_ESCAPES[character] ?? (code < 0x100 ? `\\x${hex.padStart(2, '0')}` : `\\u${hex.padStart(4, '0')}`);
  });
}

/** JSON with the same value, in which those characters are escapes too. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNPRINTABLE, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

let segmenter: Intl.Segmenter | undefined;

function graphemes(text: string): string[] {
  if (NARROW.test(text)) return text.split('');
  segmenter ??= new Intl.Segmenter();
  return Array.from(segmenter.segment(text), ({ segment }) => segment);
}

function graphemeWidth(grapheme: string): number {
  if (ZERO_WIDTH.test(grapheme)) return 0;
  return EMOJI.test(grapheme) ? 2 : eastAsianWidth(grapheme.codePointAt(0) ?? 0);
}

/** The terminal columns that printable text takes. */
export function displayWidth(text: string): number {
  if (NARROW.test(text)) return text.length;
  return graphemes(text).reduce((width, grapheme) => width + graphemeWidth(grapheme), 0);
}

/** Segmenting is quadratic in V8, and no grapheme worth showing has more code units than this. */
const MAX_UNITS_PER_COLUMN = 16;

/** Cuts printable text to `width` columns, marking the cut. A path is best cut at its start. */
export function truncate(text: string, width: number, cutAt: 'start' | 'end' = 'end'): string {
  const maxUnits = width * MAX_UNITS_PER_COLUMN;
  if (text.length <= maxUnits && displayWidth(text) <= width) return text;
  const parts = cutAt === 'end' ? graphemes(text.slice(0, maxUnits)) : graphemes(text.slice(-maxUnits)).reverse();
  const kept: string[] = [];
  let room = width - 1;
  for (const part of parts) {
    room -= graphemeWidth(part);
    if (room < 0) break;
    kept.push(part);
  }
  return cutAt === 'end' ? kept.join('') + ELLIPSIS : ELLIPSIS + kept.reverse().join('');
}

export function pad(text: string, width: number, align: 'left' | 'right' = 'left'): string {
  const spaces = ' '.repeat(Math.max(0, width - displayWidth(text)));
  return align === 'left' ? text + spaces : spaces + text;
}

/** Breaks printable text between words. A word longer than a line, such as a path, stays whole. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && displayWidth(last) + 1 + displayWidth(word) <= width)
      lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Where text is drawn. */
export interface Screen {
  columns: number;
  colour: boolean;
}

const FILE_COLUMNS = 120;
const MIN_COLUMNS = 40;

/** Without a stream, the screen of a file. */
export function screenOf(stream?: NodeJS.WriteStream): Screen {
  if (!stream?.isTTY) return { columns: FILE_COLUMNS, colour: false };
  return {
    columns: Math.max(MIN_COLUMNS, stream.columns || FILE_COLUMNS),
    colour: !process.env.NO_COLOR && process.env.TERM !== 'dumb',
  };
}

/** Only styles that read on both light and dark backgrounds. */
const STYLES = { bold: [1, 22], dim: [2, 22], warning: [31, 39], accent: [36, 39] } as const;

export type Style = keyof typeof STYLES;

export function paint(screen: Screen, style: Style, text: string): string {
  const [on, off] = STYLES[style];
  return screen.colour && text !== '' ? `\x1b[${on}m${text}\x1b[${off}m` : text;
}
