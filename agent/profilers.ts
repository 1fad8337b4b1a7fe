/** From OPTIONS to the profilers that they ask for. */
import { takeAotProfiler } from './aot/choose';
import { controlProfiler } from './control/profiler';
import { logProfiler } from './log/profiler';
import { parseOptions } from './options/declare';
import { parseSwitches } from './options/switches';
import { readVariable, refuseUnavailableVariables } from './options/variables';
import type { Profiler } from './profiler';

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

export function chooseProfilers(words: string[]): Profiler[] {
  const switches = parseSwitches(words);
  refuseUnavailableVariables();
  const listsByName = new Map<string, string[]>();
  const isChosen = switches['--profile'].length > 0 || (switches['--trace'] ?? switches['--aot']) !== undefined;
  for (const profile of isChosen ? switches['--profile'] : [USUAL_PROFILE]) {
    const [name, ...list] = (/^cov(:|$)/.test(profile) ? coverage().fromOlderSpelling(profile) : profile).split(':');
    // `none` takes back what came before it, such as the options of MONO_ENV_OPTIONS.
    if (name === 'none') listsByName.clear();
    listsByName.set(name, [...(listsByName.get(name) ?? []), list.join(':')]);
  }
  // It comes early, so that its hook in the loader is the last to see a module's source.
  const aot = takeAotProfiler(listsByName, switches['--aot']);
  const profilers = [...listsByName].map(([name, lists]) => {
    const make = PROFILERS.get(name);
    if (make) return make(lists);
    const custom = require('./custom/profiler') as typeof import('./custom/profiler');
    return custom.customProfiler(name, lists, [...PROFILERS.keys(), 'aot']);
  });
  if (!listsByName.has('iomap') && readVariable('IOMAP')?.value) profilers.push(iomapProfiler());
  const callspecs = { counted: profilers.find(({ callspec }) => callspec)?.callspec, traced: switches['--trace'] };
  if (callspecs.counted || callspecs.traced) {
    profilers.push((require('./calls/profiler') as typeof import('./calls/profiler')).callsProfiler(callspecs));
  }
  return [controlProfiler(switches['--attach'] !== 'disable'), ...aot, ...profilers];
}
