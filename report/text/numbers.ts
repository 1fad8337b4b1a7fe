/** Numbers as people read them, the same in every locale. */
import type { NumberType } from '../view';

export function formatCount(count: number): string {
  return Math.round(count)
    .toString()
    .replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 block", "2,000 blocks". */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

/** Three significant digits, for values under 1,000. */
function threeDigits(value: number): string {
  const size = Math.abs(value);
  return value.toFixed(size >= 99.95 ? 0 : size >= 9.995 ? 1 : 2);
}

export function formatMs(ms: number): string {
  if (ms === 0) return '0 ms';
  if (Math.abs(ms) < 999.5) return `${threeDigits(ms)} ms`;
  return Math.abs(ms) < 999_500 ? `${threeDigits(ms / 1000)} s` : `${formatCount(ms / 1000)} s`;
}

/** A point in time, in the seconds that `--time` takes. */
export function formatInstant(ms: number): string {
  return `${(ms / 1000).toFixed(3)} s`;
}

const BYTE_UNITS = ['KB', 'MB', 'GB', 'TB'];

/** A KB is 1,024 bytes, as in Node's own flags. */
export function formatBytes(bytes: number): string {
  if (Math.abs(bytes) < 1000) return `${Math.round(bytes)} B`;
  let value = bytes / 1024;
  let unit = 0;
  for (; Math.abs(value) >= 999.5 && unit < BYTE_UNITS.length - 1; unit++) value /= 1024;
  return `${threeDigits(value)} ${BYTE_UNITS[unit]}`;
}

/** A share from 0 to 1. One that is not zero never reads as zero. */
export function formatShare(share: number): string {
  return share > 0 && share < 0.0005 ? '<0.1%' : `${(share * 100).toFixed(1)}%`;
}

/** A bar is drawn by each renderer in its own way; here it is its share. */
export const NUMBER_FORMATS: Record<NumberType, (value: number) => string> = {
  count: formatCount,
  id: String,
  ms: formatMs,
  instant: formatInstant,
  bytes: formatBytes,
  share: formatShare,
  bar: formatShare,
};
