const LEVELS = '▁▂▃▄▅▆▇█';

export function peakOf(values: (number | null)[]): number {
  return values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0);
}

/** A graph one line high, from 0 to the peak. Where steps share a column the highest shows, so that no peak is lost. */
export function sparkline(values: (number | null)[], maxColumns: number): string {
  const peak = peakOf(values);
  const width = Math.min(values.length, maxColumns);
  const graph = Array.from({ length: width }, (_, column) => {
    const [from, to] = [column, column + 1].map((edge) => Math.floor((edge * values.length) / width));
    const known = values.slice(from, to).filter((value) => value !== null);
    if (known.length === 0) return ' ';
    return LEVELS[peak > 0 ? Math.round((Math.max(0, ...known) / peak) * (LEVELS.length - 1)) : 0];
  });
  return graph.join('');
}
