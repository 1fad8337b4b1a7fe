/** Starts index.ts as a custom profiler, for `--profile=iomap`, for MONO_IOMAP or for both. */
import { UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { parseOptions } from '../options/declare';
import { readVariable } from '../options/variables';
import type { Profiler } from '../profiler';

const MODES = ['case', 'drive', 'all'];

function readModes(): string[] {
  const variable = readVariable('IOMAP');
  const words = variable?.value.split(/[:,]/).map((word) => word.trim().toLowerCase()) ?? [];
  const unknown = words.find((word) => word !== '' && !MODES.includes(word));
  if (unknown === undefined) return words;
  throw new UsageError(
    `${variable?.name}: unknown value "${unknown}".${didYouMean(unknown, MODES)} (values: ${MODES.join(', ')})`,
  );
}

/** `lists` is undefined if only the variable asks for it. */
export function iomapProfiler(lists: string[] | undefined): Profiler {
  parseOptions('iomap', {}, lists ?? []);
  const args = [...readModes(), lists ? 'report' : ''].join(',');
  return {
    start({ addon }) {
      const { runProfiler } = require('../custom/host') as typeof import('../custom/host');
      runProfiler(addon, 'iomap', args, () => (require('./index') as typeof import('./index')).init);
    },
  };
}
