import type { Profiler } from '../profiler';

/** The profiler for `--profile=aot`, whose lists it takes, or else for `--aot`. A recording compiles all afresh. */
export function takeAotProfiler(listsByName: Map<string, string[]>, file: string | undefined): Profiler[] {
  const lists = listsByName.get('aot');
  const hasCoverage = listsByName.has('coverage');
  listsByName.delete('aot');
  if (lists) return [(require('./record') as typeof import('./record')).aotRecorder(lists, hasCoverage)];
  return file === undefined ? [] : [(require('./use') as typeof import('./use')).aotUser(file, hasCoverage)];
}
