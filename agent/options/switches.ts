/** The OPTIONS of the launcher's command line and of MONO_ENV_OPTIONS. */
import { version } from '../../package.json';
import { UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import {
  flag,
  HelpRequest,
  helpRows,
  type Option,
  optionRows,
  readValue,
  splitAssignment,
  text,
  type Values,
} from './declare';
import { unwrap } from './quoting';

const profile: Option<string[]> = {
  help: 'Run log, coverage, aot, iomap or a module; repeatable. Without it: log:sample,gc. See --profile=log:help',
  absent: [],
  bare: ['default'],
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
  '--jitmap': flag('Write /tmp/perf-PID.map, from which Linux perf names JavaScript functions'),
  '--stats': flag("Print the runtime's totals at exit"),
  '--aot': aot,
  '--attach': attach,
  '--optimize': text('LIST', 'Also -O. -inline: no inlining; -all: no optimising compilers'),
  '--debugger-agent': { ...text('ITEMS', "Open Node's inspector: address=[HOST:]PORT,suspend=y|n"), bare: '' },
  '--version': flag('Print the version'),
  '--help': flag('Print this help'),
};

export type Switches = Values<typeof SWITCHES> & {
  /** Those that were given of the switches that only Mono has a use for. */
  monoOnly: string[];
};

const MONO_ONLY =
  /^--(desktop|server|gc|debug|llvm|nollvm|runtime|security|config|full-aot|verify-all|verbose|break|compile|graph)$/;

const OTHER_SPELLINGS: Record<string, string> = {
  '-h': '--help',
  '-V': '--version',
  '-O': '--optimize',
  '--profiler': '--profile',
};

export const USAGES = [
  'monoprof [OPTIONS] program.js [args]',
  'monoprof [OPTIONS] -- COMMAND [args]',
  "MONO_ENV_OPTIONS='OPTIONS' node --require monoprof/register program.js",
];

export function switchesHelp(): string {
  return `Usage: ${USAGES.join('\n       ')}\n\nOptions:\n${helpRows(optionRows(SWITCHES))}`;
}

export function parseSwitches(words: string[]): Switches {
  const declared = new Map<string, Option<unknown>>(Object.entries(SWITCHES));
  const values = Object.fromEntries([...declared].map(([name, { absent }]) => [name, absent]));
  const monoOnly: string[] = [];
  for (const word of words) {
    const [typed, given] = splitAssignment(word);
    const name = OTHER_SPELLINGS[typed] ?? typed;
    const option = declared.get(name);
    if (MONO_ONLY.test(name)) {
      monoOnly.push(name);
      continue;
    }
    if (!option) {
      const advice =
        (/^(-o|--out(put)?)$/.test(typed) && ' To name the log, write: --profile=log:sample,gc,output=FILE') ||
        didYouMean(typed, declared.keys()) ||
        " Node's own options go after it: monoprof -- node OPTION program.js";
      throw new UsageError(`unknown option "${typed}".${advice} (all options: monoprof --help)`);
    }
    // A bare --profile adds to the earlier ones, as any other does.
    values[name] = readValue(name, option, given ?? (option === profile ? 'default' : undefined), values[name]);
  }
  if (values['--help']) throw new HelpRequest(switchesHelp());
  if (values['--version']) throw new HelpRequest(`monoprof ${version}\n`);
  return { ...values, monoOnly } as Switches;
}
