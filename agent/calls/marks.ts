/** How inserted text is spelled, so that it can be told from the program's own and taken out again. */

/** A global lexical constant, which unlike a property does not show on globalThis. */
export const RUNTIME = '__monoprof';

/** The space keeps it from forming a line comment with a `/` before it. */
export const OPENING = ' /*mp<*/';
export const CLOSING = '/*>mp*/';
/** Ends the name of a renamed declaration, where a comment cannot stand. A number follows. */
export const RENAMED = '$monoprof$';

/** An arrow function's text ends inside its last insertion. */
const INSERTED = / \/\*mp<\*\/.*?(?:\/\*>mp\*\/|$)|\$monoprof\$\d+/g;

export function isInstrumented(source: string): boolean {
  return source.includes(OPENING) && source.includes(`${RUNTIME}.`);
}

export function originalText(text: string): string {
  return text.includes(OPENING) || text.includes(RENAMED) ? text.replace(INSERTED, '') : text;
}
