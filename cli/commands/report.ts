import { Command, InvalidArgumentError, Option } from 'commander';
import { MAX_STACK_DEPTH } from '../../proto/framing';
import { parseIds, parseQuery } from '../../report/heap/objects';
import { checkWritable, warn, writeOutput } from '../../report/io/output';
import { DEFAULT_LOG } from '../../report/log/discover';
import type { Collector } from '../../report/model/log-reader';
import { agentWarnings, damageWarnings } from '../../report/model/warnings';
import {
  computeReport,
  DEFAULT_OPTIONS,
  DEFAULT_SECTIONS,
  isUnrecorded,
  type Report,
  sectionNamed,
  viewOf,
  warningsView,
} from '../../report/report';
import type { Section, SectionOptions } from '../../report/section';
import { SECTIONS } from '../../report/sections';
import { recordCounts } from '../../report/sections/stats';
import { formatInstant } from '../../report/text/numbers';
import { renderText } from '../../report/text/render';
import { printable, printableJson, screenOf } from '../../report/text/terminal';
import { addFilterFlags, collect, type FilterFlags, loadLogs, parseCall, refuseToOverwriteLog } from '../log-flags';

interface Flags extends FilterFlags {
  format: 'text' | 'json';
  out?: string;
  reports?: Section[];
  traces?: boolean;
  maxframes?: number;
  find?: string[];
  track?: string[];
  methodSort: SectionOptions['methodSort'];
  allocSort: SectionOptions['allocSort'];
  countersSort: SectionOptions['countersSort'];
  verbose?: boolean;
  debug?: boolean;
}

function parseSections(list: string, earlier: Section[] = []): Section[] {
  return [...new Set([...earlier, ...list.split(',').map((name) => sectionNamed(name.trim()))])];
}

function parseFrames(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_STACK_DEPTH) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_STACK_DEPTH}.`);
}

export function describeCommand(): Command {
  const command = new Command('monoprof report')
    .description('Says where the time went in a recorded run.')
    .argument('[log...]', `the logs to read, zipped or not; "-" is stdin (default: ${DEFAULT_LOG})`)
    .addOption(new Option('--format <format>', 'what to print').choices(['text', 'json']).default('text'))
    .option('-o, --out <file>', 'write to this file instead of stdout')
    .option('--reports <sections>', `which of: ${SECTIONS.map(({ name }) => name).join(', ')}`, parseSections)
    .option('--traces', 'show the heaviest stacks that lead to each function')
    .option(
      '--maxframes <count>',
      `frames of each stack; implies --traces (default: ${DEFAULT_OPTIONS.maxFrames})`,
      parseFrames,
    )
    .addOption(
      new Option('--method-sort <by>', 'how to order functions')
        .choices(['self', 'total', 'calls'])
        .default(DEFAULT_OPTIONS.methodSort),
    )
    .addOption(
      new Option('--alloc-sort <amount>', 'how to order allocation sites')
        .choices(['bytes', 'count'])
        .default(DEFAULT_OPTIONS.allocSort),
    )
    .addOption(
      new Option('--counters-sort <order>', 'one row for each counter, or for each change')
        .choices(['category', 'time'])
        .default(DEFAULT_OPTIONS.countersSort),
    );
  return addFilterFlags(command)
    .option('--find <T:text|S:bytes>', "list the last heapshot's objects by class or by least size", collect)
    .option('--track <ids>', 'show these objects of the last heapshot, with their referrers and fields', collect)
    .option('-v, --verbose', 'show every row and every detail')
    .option('--debug', 'describe each block on stderr as it is read');
}

const blockLister: Collector = {
  add(block, { log }) {
    const records = recordCounts(block).map(([kind, count]) => `${kind} ${count}`);
    const singles = (['process', 'tables', 'end'] as const).filter((field) => block[field]);
    const place = `${log.file}: segment ${block.segment}, block ${block.sequence}, at ${formatInstant(block.timeMicros / 1000)}`;
    process.stderr.write(`${printable(place)}: ${[...singles, ...records].join(', ') || 'empty'}\n`);
  },
};

function toText(report: Report, flags: Flags, out: string | undefined): string {
  const { run, sections } = report;
  const screen = screenOf(out === undefined ? process.stdout : undefined);
  const views = sections
    .filter((section) => flags.reports || !isUnrecorded(report, section))
    .map((section) => viewOf(report, section));
  // Damage has been told on stderr. On a terminal that is the same screen.
  const sameScreen = out === undefined && process.stdout.isTTY && process.stderr.isTTY;
  const warnings = [...(sameScreen ? [] : damageWarnings(run)), ...agentWarnings(run)];
  const verbose = flags.verbose ?? false;
  if (warnings.length > 0) views.push(warningsView(warnings, verbose));
  return renderText(views, { ...screen, verbose, cwd: run.logs[0].process?.cwd });
}

function toJson({ run, data }: Report): string {
  if (!('header' in data)) for (const text of agentWarnings(run)) warn(text);
  return `${printableJson(data)}\n`;
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const flags = command.opts<Flags>();
  const out = flags.out === '-' ? undefined : flags.out;
  if (out !== undefined) checkWritable(out);
  const options: SectionOptions = {
    traces: flags.traces ?? flags.maxframes !== undefined,
    maxFrames: flags.maxframes ?? DEFAULT_OPTIONS.maxFrames,
    methodSort: flags.methodSort,
    allocSort: flags.allocSort,
    countersSort: flags.countersSort,
    find: flags.find && parseQuery(flags.find),
    track: flags.track && parseIds(flags.track),
  };
  if (options.find || options.track) flags.reports = parseSections('heapshot', flags.reports);
  const report = await loadLogs(
    command.args,
    flags,
    (load) => computeReport(load, flags.reports ?? DEFAULT_SECTIONS, options, () => (flags.debug ? [blockLister] : [])),
    flags.debug ? null : undefined,
  );
  if (out !== undefined) refuseToOverwriteLog(out, report.run);
  await writeOutput(out, flags.format === 'json' ? toJson(report) : toText(report, flags, out));
}
