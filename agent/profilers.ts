/** From OPTIONS to the profilers that they ask for. */
import { takeAotProfiler } from './aot/choose';
import { controlProfiler } from './control/profiler';
import { logProfiler } from './log/profiler';
import { parseOptions } from './options/declare';
import { parseSwitches, type Switches } from './options/switches';
import { readVariable } from './options/variables';
import type { Profiler } from './profiler';
import { runtimeProfilers } from './runtime';

const USUAL_PROFILE = 'log:sample,gc';

const coverage = () => require('./coverage/profiler') as typeof import('./coverage/profiler');
function iomapProfiler(lists?: string[]): Profiler {
  return (require('./iomap/profiler') as typeof import('./iomap/profiler')).iomapProfiler(lists);
}

function noProfiler(lists: string[]): Profiler {
  parseOptions('none', {}, lists);
  return {};
}

/** Each gets the text after the colon of every `--profile` that names it. All but `log` load lazily. */
const PROFILERS = new Map<string, (lists: string[]) => Profiler>([
  ['log', logProfiler],
  ['coverage', (lists) => coverage().coverageProfiler(lists)],
  ['iomap', iomapProfiler],
  ['none', noProfiler],
]);

export const PROFILER_NAMES = [...PROFILERS.keys(), 'aot'];

/** Today's spelling of what `--profile=` was given. */
function modernised(profile: string, warnings: string[]): string {
  if (/^cov(:|$)/.test(profile)) return coverage().fromOlderSpelling(profile);
  if (!/^(default|logging|desc-heap)(:|$)/.test(profile)) return profile;
  return (require('./log/older-spellings') as typeof import('./log/older-spellings')).translate(profile, warnings);
}

export function listsOf(switches: Switches, warnings: string[]): Map<string, string[]> {
  const listsByName = new Map<string, string[]>();
  const hasOtherWork =
    (switches['--trace'] ?? switches['--aot']) !== undefined || switches['--jitmap'] || switches['--stats'];
  const given = switches['--profile'];
  for (const profile of given.length > 0 || hasOtherWork ? given : [USUAL_PROFILE]) {
    const [name, ...list] = modernised(profile, warnings).split(':');
    // `none` takes back what came before it, such as the options of MONO_ENV_OPTIONS.
    if (name === 'none') listsByName.clear();
    listsByName.set(name, [...(listsByName.get(name) ?? []), list.join(':')]);
  }
  // The log has the map as an event of its own, so that `set` can switch it.
  if (switches['--jitmap']) listsByName.get('log')?.push('jitmap');
  return listsByName;
}

export function chooseProfilers(words: string[]): Profiler[] {
  const switches = parseSwitches(words);
  const warnings: string[] = [];
  const listsByName = listsOf(switches, warnings);
  // It comes early, so that its hook in the loader is the last to see a module's source.
  const aot = takeAotProfiler(listsByName, switches['--aot']);
  const profilers = [...listsByName].map(([name, lists]) => {
    const make = PROFILERS.get(name);
    if (make) return make(lists);
    const custom = require('./custom/profiler') as typeof import('./custom/profiler');
    return custom.customProfiler(name, lists, PROFILER_NAMES);
  });
  if (!listsByName.has('iomap') && readVariable('IOMAP')?.value) profilers.push(iomapProfiler());
  const callspecs = { counted: profilers.find(({ callspec }) => callspec)?.callspec, traced: switches['--trace'] };
  if (callspecs.counted || callspecs.traced) {
    if (listsByName.has('coverage'))
      warnings.push('the files that calls or --trace rewrite are left out of the coverage');
    profilers.push((require('./calls/profiler') as typeof import('./calls/profiler')).callsProfiler(callspecs));
  }
  const control = controlProfiler(switches['--attach'] !== 'disable');
  return [control, { standsAlone: true, warnings }, ...runtimeProfilers(switches), ...aot, ...profilers];
}
