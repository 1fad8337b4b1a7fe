/** Reads the OPTIONS of `monoprof attach`, and refuses those that only work from a program's start. */
import { LOG_OPTIONS, type LogOptions } from '../../agent/log/options';
import { parseOptions } from '../../agent/options/declare';
import { parseSwitches } from '../../agent/options/switches';
import { listsOf } from '../../agent/profilers';
import { UsageError } from '../../proto/errors';
import { warn } from '../../report/io/output';

export interface Choice {
  options: LogOptions;
  /** Empty if the user gave none. */
  givenText: string;
  optionsText: string;
  /** `--jitmap` alone. The map goes on after the log that switches it on, which is brief and goes nowhere. */
  isMapOnly: boolean;
}

const WORKS_LATE = /^--(profiler?|jitmap)(=|$)/;
const INSTRUMENTS = 'instruments code as it loads';

function needsStart(what: string, why: string): UsageError {
  return new UsageError(
    `${what} ${why}, so it cannot be attached. Start the program with it: monoprof OPTIONS program.js`,
  );
}

export function chooseOptions(words: string[]): Choice {
  const switches = parseSwitches(words);
  const early = words.find((word) => !WORKS_LATE.test(word))?.split('=')[0];
  if (early) throw needsStart(early, early === '--trace' ? INSTRUMENTS : 'takes effect when the program starts');

  const warnings: string[] = [];
  const listsByName = listsOf(switches, warnings);
  const other = [...listsByName.keys()].find((name) => name !== 'log' && name !== 'none');
  if (other) throw needsStart(`--profile=${other}`, 'must see the code as it loads');
  const isMapOnly = switches['--jitmap'] && !listsByName.has('log');
  const lists = isMapOnly ? ['nodefaults,jitmap,output=/dev/null,duration=1ms'] : listsByName.get('log');
  if (!lists) throw new UsageError('--profile=none leaves nothing to attach');

  const options = parseOptions('log', LOG_OPTIONS, lists);
  if (options.calls || options.calldepth) throw needsStart('calls', INSTRUMENTS);
  if (options.port) throw needsStart('port=', 'is opened when the program starts (monoprof ctl needs none)');
  if (options.output?.startsWith('#'))
    throw needsStart(`output=${options.output}`, 'is inherited when the program starts');
  if (options.report && /^[|+]|%/.test(options.output ?? '')) {
    throw new UsageError('with attach and report, output= must be the plain name of a file');
  }
  for (const warning of warnings) warn(warning);
  const optionsText = lists.filter((list) => list !== '').join(',');
  return { options, optionsText, givenText: words.length > 0 ? optionsText : '', isMapOnly };
}
