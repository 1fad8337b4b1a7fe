import { Command, Option } from 'commander';
import { UsageError } from '../../proto/errors';
import { STACK_SECTIONS } from '../../report/export/choose';
import { prepareExport } from '../../report/export/export';
import type { Format } from '../../report/export/format';
import { FORMATS } from '../../report/export/formats';
import { checkWritable, warn, writeOutput } from '../../report/io/output';
import { DEFAULT_LOG } from '../../report/log/discover';
import { agentWarnings } from '../../report/model/warnings';
import { addFilterFlags, type FilterFlags, loadLogs, parseCall, refuseToOverwriteLog } from '../log-flags';

interface Flags extends FilterFlags {
  format?: string;
  out?: string;
  data?: string;
  measure?: string;
}

const NAMES = FORMATS.map(({ name }) => name);

export function describeCommand(): Command {
  const command = new Command('monoprof export')
    .description('Writes a recorded run as a flame graph, or for another viewer.')
    .argument('[log...]', `the logs to read, zipped or not; "-" is stdin (default: ${DEFAULT_LOG})`)
    .addOption(new Option('--format <format>', "what to write; by default the file's name tells").choices(NAMES))
    .option('-o, --out <file>', 'write to this file instead of stdout')
    .addOption(new Option('--data <events>', 'whose stacks (default: sample)').choices(STACK_SECTIONS))
    .option(
      '--measure <amount>',
      'what weighs a stack: time or samples; for alloc bytes, live or objects; for call time or calls',
    );
  return addFilterFlags(command);
}

function formatOf(name: string | undefined, out = ''): Format {
  const format = FORMATS.find((one) =>
    name === undefined ? one.endings.some((ending) => out.toLowerCase().endsWith(ending)) : one.name === name,
  );
  if (format) return format;
  const endings = FORMATS.map((one) => one.endings[0]).join(', ');
  throw new UsageError(`export: give --format (${NAMES.join(', ')}), or -o with a name that ends in one of ${endings}`);
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const flags = command.opts<Flags>();
  const out = flags.out === '-' ? undefined : flags.out;
  const format = formatOf(flags.format, out);
  if (out !== undefined) checkWritable(out);
  else if (process.stdout.isTTY && format.name !== 'folded') {
    throw new UsageError(`export: ${format.name} is not for a terminal. Name a file: -o profile${format.endings[0]}`);
  }
  const prepared = await loadLogs(command.args, flags, (load) => prepareExport(load, { ...flags, format }));
  if (out !== undefined) refuseToOverwriteLog(out, prepared.run);
  for (const text of agentWarnings(prepared.run)) warn(text);
  await writeOutput(out, prepared.write(warn));
}
