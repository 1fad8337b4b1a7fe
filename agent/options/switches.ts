/** The OPTIONS of the launcher's command line and of MONO_ENV_OPTIONS. */
import { version } from '../../package.json';
import { UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import {
  flag,
  HelpRequest,
  helpRows,
  type Option,
  readValue,
  spellingOf,
  splitAssignment,
  type Values,
} from './declare';
import { unwrap } from './quoting';

const profile: Option<string[]> = {
  help: 'Run a profiler; repeatable. Default: log:sample,gc. Its options: --profile=log:help',
  absent: [],
  value: { placeholder: 'NAME[:OPTION,...]', parse: (given, earlier) => [...earlier, unwrap(given)] },
};

const trace: Option<string | undefined> = {
  help: 'Print calls as they happen: all, program, PACKAGE, N:PATH, T:Class, M:Class:method, E:Error, disabled',
  absent: undefined,
  bare: 'all',
  value: { placeholder: 'CALLSPEC', parse: unwrap },
};

const attach: Option<string> = {
  help: 'Open no control socket, which hides the program from monoprof ps and ctl',
  absent: 'enable',
  value: {
    placeholder: 'disable',
    parse(given) {
      if (given === 'disable' || given === 'enable') return given;
      throw new UsageError('expected "disable" or "enable"');
    },
  },
};

const aot: Option<string | undefined> = {
  help: 'Start faster, from what --profile=aot has recorded',
  absent: undefined,
  value: {
    placeholder: 'profile=FILE',
    parse(given) {
      const [name, file] = splitAssignment(unwrap(given));
      if (name === 'profile' && file) return unwrap(file);
      throw new UsageError('expected profile=FILE, as in --aot=profile=output.aotprofile');
    },
  },
};

export const SWITCHES = {
  '--profile': profile,
  '--trace': trace,
  '--aot': aot,
  '--attach': attach,
  '--version': flag('Print the version'),
  '--help': flag('Print this help'),
};

export type Switches = Values<typeof SWITCHES>;

const SHORT_FORMS: Record<string, string> = { '-h': '--help', '-V': '--version' };

const USAGE = `Usage: monoprof [OPTIONS] program.js [args]
       monoprof [OPTIONS] -- COMMAND [args]
       MONO_ENV_OPTIONS='OPTIONS' node --require monoprof/register program.js
`;

export function switchesHelp(): string {
  const rows = Object.entries(SWITCHES).map(([name, option]): [string, string] => [
    spellingOf(name, option),
    option.help,
  ]);
  return `${USAGE}\nOptions:\n${helpRows(rows)}`;
}

export function parseSwitches(words: string[]): Switches {
  const declared = new Map<string, Option<unknown>>(Object.entries(SWITCHES));
  const values = Object.fromEntries([...declared].map(([name, { absent }]) => [name, absent]));
  for (const word of words) {
    const [typed, given] = splitAssignment(word);
    const name = SHORT_FORMS[typed] ?? typed;
    const option = declared.get(name);
    if (!option) {
      const advice =
        didYouMean(typed, declared.keys()) || " Node's own options go after it: monoprof -- node OPTION program.js";
      throw new UsageError(`unknown option "${typed}".${advice} (all options: monoprof --help)`);
    }
    values[name] = readValue(name, option, given, values[name]);
  }
  if (values['--help']) throw new HelpRequest(switchesHelp());
  if (values['--version']) throw new HelpRequest(`monoprof ${version}\n`);
  return values as Switches;
}
