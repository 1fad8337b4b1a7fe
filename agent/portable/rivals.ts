/** Node's own profilers, with which this engine shares V8's. */

function hasFlag(flag: string): boolean {
  return [...process.execArgv, ...(process.env.NODE_OPTIONS ?? '').split(' ')].includes(flag);
}

/** Their sessions would join each `console.profile`, and complain of it on stderr. */
export function hearsConsoleProfiles(): boolean {
  return hasFlag('--cpu-prof') || Boolean(process.env.NODE_V8_COVERAGE);
}

/** V8 has one sampler of allocations for each thread. */
export function hasAllocationSampler(): boolean {
  return hasFlag('--heap-prof');
}
