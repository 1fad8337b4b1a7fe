import { UsageError } from '../../proto/errors';
import type { LoadOptions } from '../load';

/** One path or several. "-" is stdin. */
export type LogPaths = string | readonly string[];

/** The filters of `monoprof report`. */
export interface LogOptions {
  /** From, and up to but not including, in milliseconds since the run began. */
  fromMs?: number;
  toMs?: number;
  /** Ids, names or kinds of thread. */
  threads?: readonly (string | number)[];
  /** Whether to include the logs of the run's other processes. True by default. */
  children?: boolean;
}

export function loadOptionsOf(paths: LogPaths, options: LogOptions): LoadOptions {
  const { fromMs = 0, toMs = Infinity, threads = [], children = true } = options;
  const files = [paths].flat();
  if (files.length === 0 || files.some((file) => typeof file !== 'string')) {
    throw new UsageError('the log must be given as a path, or a list of paths');
  }
  if (!(fromMs >= 0 && toMs > fromMs)) {
    throw new UsageError(`fromMs (${fromMs}) and toMs (${toMs}) must be milliseconds, from 0 up and in order`);
  }
  if (!Array.isArray(threads)) throw new UsageError('threads must be a list of ids or names');
  const [fromMicros, toMicros] = [fromMs, toMs].map((ms) => Math.round(ms * 1000));
  return { files, children, filter: { fromMicros, toMicros, threads: threads.map(String) } };
}
