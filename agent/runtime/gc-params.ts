/** MONO_GC_PARAMS. V8 sizes its heap before any preload runs, so only the launcher can apply it. */
import { type Option, size } from '../options/declare';
import type { Variable } from '../options/variables';
import type { Profiler } from '../profiler';
import { readItems } from './items';

const MEGABYTE = 2 ** 20;

function heapSize(help: string, leastBytes: number): Option<number> {
  return { help, absent: 0, value: size('SIZE', leastBytes, 2 ** 40) };
}

const PARAMETERS = {
  'max-heap-size': heapSize('--max-old-space-size', 8 * MEGABYTE),
  'nursery-size': heapSize('--max-semi-space-size', 1024),
};

const SGEN_ONLY = (
  'soft-heap-limit major minor mode evacuation-threshold alloc-ratio promotion-age lazy-sweep no-lazy-sweep ' +
  'concurrent-sweep no-concurrent-sweep stack-mark save-target-ratio default-allowance-ratio cementing no-cementing ' +
  'allow-synchronous-major bridge-implementation wbarrier workers'
).split(' ');

export function gcParameters({ name, value }: Variable): Profiler {
  const { values, warnings } = readItems(name, value, PARAMETERS, SGEN_ONLY);
  const nodeOptions = (Object.keys(PARAMETERS) as (keyof typeof PARAMETERS)[])
    .filter((key) => values[key] > 0)
    .map((key) => `${PARAMETERS[key].help}=${Math.ceil(values[key] / MEGABYTE)}`);
  if (!nodeOptions.every((option) => process.env.NODE_OPTIONS?.includes(option))) {
    warnings.push(`${name} works only through the monoprof launcher; without it, give Node ${nodeOptions.join(' ')}`);
  }
  return { standsAlone: true, nodeOptions, warnings };
}
