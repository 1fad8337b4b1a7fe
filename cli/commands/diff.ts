import { Command, InvalidArgumentError, Option } from 'commander';
import { Failure, UsageError } from '../../proto/errors';
import { type Diff, type DiffOptions, diffJson, diffReports, loadForDiff } from '../../report/diff/diff';
import { describeRegression, diffPage, diffViews } from '../../report/diff/views';
import { STACK_SECTIONS } from '../../report/export/choose';
import { htmlDocument } from '../../report/html/document';
import { checkWritable, writeOutput } from '../../report/io/output';
import { STDIN } from '../../report/log/source';
import { warningsView } from '../../report/report';
import { plural } from '../../report/text/numbers';
import { renderText } from '../../report/text/render';
import { printable, printableJson, screenOf } from '../../report/text/terminal';
import { addFilterFlags, type FilterFlags, loadLogs, parseCall, refuseToOverwriteLog } from '../log-flags';

const FORMATS = ['text', 'json', 'html'] as const;

interface Flags extends FilterFlags, DiffOptions {
  format?: (typeof FORMATS)[number];
  out?: string;
  verbose?: boolean;
}

function parsePercent(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)%?$/.test(text)) return Number.parseFloat(text);
  throw new InvalidArgumentError('Give a percentage from 0 up, as in 10.');
}

export function describeCommand(): Command {
  const command = new Command('monoprof diff')
    .description('Says which functions, allocation sites and pauses got better or worse between two runs.')
    .argument('<before>', 'the earlier log')
    .argument('<after>', 'the later log')
    .addOption(
      new Option(
        '--format <format>',
        "html is a differential flame graph (default: by the file's name, or text)",
      ).choices(FORMATS),
    )
    .option('-o, --out <file>', 'write to this file instead of stdout')
    .option('--fail-above <percent>', 'exit with 1 if anything got worse by more, and beyond the noise', parsePercent)
    .addOption(new Option('--data <events>', 'only these stacks (default: all that both have)').choices(STACK_SECTIONS))
    .option('--measure <amount>', 'what weighs a stack, as for export')
    .option('--relative', 'compare shares, for runs that did different amounts of work');
  return addFilterFlags(command).option('-v, --verbose', 'show every row');
}

function toText(diff: Diff, { verbose = false }: Flags, out: string | undefined): string {
  const { warnings } = diff.data;
  const views = [...diffViews(diff), ...(warnings.length > 0 ? [warningsView(warnings, verbose)] : [])];
  return renderText(views, { ...screenOf(out === undefined ? process.stdout : undefined), verbose, cwd: diff.cwd });
}

function failIfWorse(diff: Diff): void {
  const { gate } = diff.data;
  if (!gate || gate.passed) return;
  const [first, ...others] = gate.regressions;
  const more = others.length > 0 ? `, and ${plural(others.length, 'more regression')}` : '';
  throw new Failure(printable(`--fail-above ${gate.percent}: ${describeRegression(diff, first)}${more}`));
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const flags = command.opts<Flags>();
  const out = flags.out === '-' ? undefined : flags.out;
  const format = flags.format ?? FORMATS.find((name) => out?.toLowerCase().endsWith(`.${name}`)) ?? 'text';
  if (command.args.every((file) => file === STDIN)) throw new UsageError('diff: only one log can come from stdin');
  if (out !== undefined) checkWritable(out);
  else if (format === 'html' && process.stdout.isTTY) {
    throw new UsageError('diff: html is not for a terminal. Name a file: -o diff.html');
  }
  const before = await loadLogs([command.args[0]], flags, loadForDiff);
  const after = await loadLogs([command.args[1]], flags, loadForDiff);
  if (out !== undefined) for (const report of [before, after]) refuseToOverwriteLog(out, report.run);
  const diff = diffReports(before, after, flags);
  const writers = {
    text: () => toText(diff, flags, out),
    json: () => `${printableJson(diffJson(diff))}\n`,
    html: () => htmlDocument(diffPage(diff)),
  };
  await writeOutput(out, writers[format]());
  failIfWorse(diff);
}
