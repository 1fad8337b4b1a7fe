/** Quotes and backslashes, which protect the spaces between options and the commas within one. */
import { UsageError } from '../../proto/errors';

/** Visits each character, and says whether it is protected. The quotes and backslashes themselves are skipped. */
function scan(text: string, visit: (at: number, isProtected: boolean) => void): void {
  let quote = '';
  let openedAt = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\\' && quote !== "'" && at + 1 < text.length) {
      visit(++at, true);
    } else if (character === quote) {
      quote = '';
    } else if (quote === '' && (character === '"' || character === "'")) {
      quote = character;
      openedAt = at;
    } else {
      visit(at, quote !== '');
    }
  }
  if (quote !== '') throw new UsageError(`the ${quote} at position ${openedAt + 1} of ${text} is never closed`);
}

/** The non-empty parts between unprotected separators, with their quotes still on. */
export function splitAt(separators: string, text: string): string[] {
  const parts: string[] = [];
  let start = 0;
  scan(text, (at, isProtected) => {
    if (isProtected || !separators.includes(text[at])) return;
    parts.push(text.slice(start, at));
    start = at + 1;
  });
  return [...parts, text.slice(start)].filter((part) => part !== '');
}

export function unquote(text: string): string {
  let plain = '';
  scan(text, (at) => {
    plain += text[at];
  });
  return plain;
}

/** Takes off quotes that open the text, as a shell would have. Quotes further in belong to a single option. */
export function unwrap(text: string): string {
  return text.startsWith('"') || text.startsWith("'") ? unquote(text) : text;
}

/** The words of MONO_ENV_OPTIONS. */
export function splitWords(text: string): string[] {
  return splitAt(' \t\r\n', text).map(unwrap);
}

/** The reverse of `splitWords`, for one word. NODE_OPTIONS reads the same form. */
export function quoteWord(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&')}"`;
}
