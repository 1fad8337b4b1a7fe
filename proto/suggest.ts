/** Edits from one word to the other, where swapping two neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const rows: number[][] = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(row[j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** No valid word is this long, and the comparison is quadratic. */
const MAX_WORD_LENGTH = 64;

/** ` Did you mean "sample"?` for the nearest valid word, or nothing when none is near. */
export function didYouMean(word: string, valid: Iterable<string>): string {
  if (word.length > MAX_WORD_LENGTH) return '';
  const typed = word.toLowerCase();
  let nearest: string | undefined;
  let least = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of valid) {
    const edits = editDistance(typed, candidate.toLowerCase());
    const distance = typed.length >= 3 && candidate.startsWith(typed) ? Math.min(edits, 2) : edits;
    if (distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
