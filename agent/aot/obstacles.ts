import { nodeOptions } from './loader';

/**
 * Why this process must compile all its code itself, if it must. Cached code has no block counters, and a debugger
 * would be shown each script twice.
 */
export function obstacle(hasCoverage: boolean): string | undefined {
  const options = nodeOptions();
  if (hasCoverage || process.env.NODE_V8_COVERAGE || options.includes('--experimental-test-coverage')) {
    return 'coverage is on';
  }
  return /--inspect(-brk|-wait)?(=|\s|$)/.test(options) ? 'the inspector is on' : undefined;
}
