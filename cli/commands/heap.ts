import fs from 'node:fs';
import { Command, Option } from 'commander';
import { UsageError } from '../../proto/errors';
import { analyzeSnapshots } from '../../report/heap/analysis';
import { parseIds, parseQuery } from '../../report/heap/objects';
import { heapViews } from '../../report/heap/views';
import { checkWritable, writeOutput } from '../../report/io/output';
import { startProgress } from '../../report/io/progress';
import { renderText } from '../../report/text/render';
import { printable, printableJson, screenOf } from '../../report/text/terminal';
import { collect, parseCall } from '../log-flags';

interface Flags {
  format: 'text' | 'json';
  traces?: boolean;
  find?: string[];
  track?: string[];
  out?: string;
  verbose?: boolean;
}

export function describeCommand(): Command {
  return new Command('monoprof heap')
    .description('Says what holds the memory in a V8 heap snapshot or, given two, what grew.')
    .argument('<snapshot>', 'a .heapsnapshot file, zipped or not')
    .argument('[later]', 'a later one of the same program')
    .addOption(new Option('--format <format>', 'what to print').choices(['text', 'json']).default('text'))
    .option('--traces', 'show the commonest paths from a root')
    .option('--find <T:text|S:bytes>', 'list objects whose class contains the text, or of at least that size', collect)
    .option('--track <ids>', 'show these objects, with their referrers and fields', collect)
    .option('-o, --out <file>', 'write the result to this file')
    .option('-v, --verbose', 'show every row and every finding in full');
}

function checkOutput(out: string, snapshots: string[]): void {
  checkWritable(out);
  if (!fs.statSync(out, { throwIfNoEntry: false })?.isFile()) return;
  if (snapshots.some((file) => fs.existsSync(file) && fs.realpathSync(file) === fs.realpathSync(out))) {
    throw new UsageError(printable(`--out: ${out} is a snapshot that is being read. Name another file`));
  }
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const { format, traces, verbose, ...flags } = command.opts<Flags>();
  const find = flags.find && parseQuery(flags.find);
  const track = flags.track && parseIds(flags.track);
  const out = flags.out === '-' ? undefined : flags.out;
  if (out !== undefined) checkOutput(out, command.args);

  const [first, second] = command.args;
  const files = second === undefined ? { later: first } : { earlier: first, later: second };
  const progress = startProgress();
  const analysis = await analyzeSnapshots(files, { traces, find, track, onProgress: progress.update }).finally(
    progress.done,
  );
  if (format === 'json') return writeOutput(out, `${printableJson(analysis)}\n`);
  const screen = screenOf(out === undefined ? process.stdout : undefined);
  return writeOutput(out, renderText(heapViews(analysis, traces), { ...screen, verbose, cwd: process.cwd() }));
}
