/** All that users can type, gathered from where it is declared, for the reference, the man page and completion. */
import { AOT_OPTIONS } from '../../agent/aot/record';
import { COVERAGE_OPTIONS } from '../../agent/coverage/options';
import { LOG_OPTIONS } from '../../agent/log/options';
import { type Options, optionRows } from '../../agent/options/declare';
import { SWITCHES, USAGES } from '../../agent/options/switches';
import { VARIABLES } from '../../agent/options/variable-help';
import { TOOLS, type Tool } from '../tools';

export const PROFILER_OPTIONS: Record<string, Options> = {
  log: LOG_OPTIONS,
  coverage: COVERAGE_OPTIONS,
  aot: AOT_OPTIONS,
  iomap: {},
  none: {},
};

export interface Chapter {
  title: string;
  usages: string[];
  text: string;
  rows: [spelling: string, help: string][];
}

function toolChapter(name: string, load: () => Tool): Chapter {
  const command = load().describeCommand();
  const help = command.createHelp();
  const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
  return {
    title: `monoprof ${name}`,
    usages: [help.commandUsage(command)],
    text: command.description(),
    rows: [
      ...help
        .visibleArguments(command)
        .map((one): [string, string] => [one.name(), sentence(help.argumentDescription(one))]),
      ...command.options.map((one): [string, string] => [one.flags, sentence(help.optionDescription(one))]),
    ],
  };
}

export function chapters(): Chapter[] {
  const profilers = Object.entries(PROFILER_OPTIONS).filter(([, options]) => Object.keys(options).length > 0);
  return [
    {
      title: 'Starting',
      usages: USAGES,
      text: 'Commas separate the options of a profiler; quotes and backslashes protect them. A wrong option stops the run before the program starts.',
      rows: optionRows(SWITCHES),
    },
    ...profilers.map(([name, options]) => ({
      title: `--profile=${name}`,
      usages: [],
      text: '',
      rows: optionRows(options),
    })),
    {
      title: 'Variables',
      usages: [],
      text: 'Each may also start with MONOPROF_, which wins.',
      rows: Object.entries(VARIABLES).map(([name, help]) => [`MONO_${name}`, help]),
    },
    ...[...TOOLS].map(([name, [, load]]) => toolChapter(name, load)),
    {
      title: 'Exit codes',
      usages: [],
      text: "A profiled program's exit code is its own. These are the tools':",
      rows: [
        ['0', 'Done. A cut or damaged log is read as far as it goes, with a warning'],
        ['1', 'Failed'],
        ['2', 'Wrong call'],
      ],
    },
  ];
}
