/** The lines of a source text, and its ignore comments. */
import { lastAtMost } from './counts';
import { keyOf, type Position } from './model';

export class Lines {
  private readonly starts = [0];

  constructor(text: string, lineBreaks = /\r\n?|\n/g) {
    while (lineBreaks.test(text)) this.starts.push(lineBreaks.lastIndex);
  }

  positionOf(offset: number): Position {
    const index = lastAtMost(this.starts, offset);
    return { line: index + 1, column: offset - this.starts[index] };
  }
}

export type Hint = 'next' | 'if' | 'else';

export interface Ignored {
  isWholeFile: boolean;
  /** By the `keyOf` the code that follows the comment. */
  hints: Map<number, Hint>;
  lines: [first: number, last: number][];
}

const COMMENT =
  /(\/\/|\/\*[*!]?)\s*(istanbul|[cv]8|node:coverage)\s+(?:ignore\s+(next|if|else|file|start|stop)|(disable|enable))\b(?:[ \t]+(\d+)\b)?/g;
const SPACE_AND_COMMENTS = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/y;
/** A compiler may drop these, and an operator or bracket is no part of the node that follows it. */
const LEAD_IN = /(?:export\s+(?:default\s+)?|[(?:|&\s]+|else\s+)/y;

function endOfMatch(sticky: RegExp, text: string, offset: number): number {
  sticky.lastIndex = offset;
  return sticky.test(text) ? sticky.lastIndex : offset;
}

/** An odd number of one kind of quote before it on its line puts it in a string. */
function isQuoted(lineSoFar: string): boolean {
  return /['"`]/.test(lineSoFar.replace(/(['"`])(?:\\.|(?!\1)[^\\])*\1|\/(?:\\.|[^\\/])+\//g, ''));
}

/** Reads the text, not a syntax tree, since that of an original in another language is not to be had. */
export function findIgnored(text: string, lines: Lines): Ignored {
  const ignored: Ignored = { isWholeFile: false, hints: new Map(), lines: [] };
  let open: [number, number] | undefined;
  for (const match of text.matchAll(COMMENT)) {
    const [, opener, tool, word = match[4], , amount] = match;
    const { line, column } = lines.positionOf(match.index);
    const before = text.slice(match.index - Math.min(column, 1000), match.index);
    if (isQuoted(before)) continue;
    if (word === 'file') {
      ignored.isWholeFile = true;
    } else if (word === 'start' || word === 'disable') {
      open ??= [line, Number.POSITIVE_INFINITY];
      ignored.lines.push(open);
    } else if (word === 'stop' || word === 'enable') {
      if (open) open[1] = line;
      open = undefined;
    } else if (word === 'next' && tool !== 'istanbul' && (amount !== undefined || tool !== 'v8')) {
      const isTrailing = amount === undefined && before.trim() !== '' && opener !== '//';
      ignored.lines.push([line, isTrailing ? line : line + Number(amount ?? 1)]);
    } else {
      const code = endOfMatch(SPACE_AND_COMMENTS, text, match.index);
      for (const offset of [code, endOfMatch(LEAD_IN, text, code)]) {
        ignored.hints.set(keyOf(lines.positionOf(offset)), word as Hint);
      }
    }
  }
  return ignored;
}
