import { fstatSync, statSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { Failure, UsageError } from '../../proto/errors';
import { warn, writeOutput } from '../../report/io/output';
import { type LoadOptions, loadRun } from '../../report/load';
import { DEFAULT_LOG } from '../../report/log/discover';
import { STDIN } from '../../report/log/source';
import { endMicrosOf, type Run } from '../../report/model/run';
import { wasEverRecorded } from '../../report/model/switches';
import { agentWarnings } from '../../report/model/warnings';
import { Outbox, RETRIES_OF_FILE, RETRIES_OF_STREAM } from '../../report/push/outbox';
import { checkService, parseLabels, seriesName } from '../../report/push/series';
import { Server } from '../../report/push/server';
import { type Profile, Windows } from '../../report/push/windows';
import { formatCount, plural } from '../../report/text/numbers';
import { printable } from '../../report/text/terminal';
import { addFilterFlags, collect, type FilterFlags, loadLogs, loadOptionsOf, parseCall } from '../log-flags';

interface Flags extends FilterFlags {
  to: string;
  name?: string;
  label?: string[];
  window: number;
  timeout: number;
  retries?: number;
  now?: boolean;
}

/** A log that ends this near to now is still being written, or has just been. */
const FRESH_MS = 10_000;
const PUSHED_EVENTS = ['sample', 'sample-real', 'gcalloc'];

function numberIn(min: number, max: number, pattern: RegExp, wanted: string): (text: string) => number {
  return (text) => {
    const number = Number.parseFloat(text);
    if (pattern.test(text) && number >= min && number <= max) return number;
    throw new InvalidArgumentError(`Give ${wanted} from ${min} to ${max}.`);
  };
}

export function describeCommand(): Command {
  const seconds = (min: number, max: number) => numberIn(min, max, /^\d+(\.\d+)?s?$/, 'seconds');
  const command = new Command('monoprof push')
    .description('Sends the CPU and allocation profiles of a log to Grafana Pyroscope.')
    .argument('[log...]', `the logs to read; "-" is stdin, which is sent as it comes (default: ${DEFAULT_LOG})`)
    .requiredOption('--to <url>', 'the server, as in http://pyroscope:4040')
    .option('--name <service>', "the service's name (default: that of the program's working folder)")
    .option('--label <name=value>', 'a label for every profile; repeatable', collect)
    .option('--window <seconds>', 'the time that one profile covers', seconds(1, 3600), 10)
    .option('--timeout <seconds>', 'how long one request may take', seconds(0.1, 600), 10)
    .option(
      '--retries <count>',
      `further tries for one profile (default: ${RETRIES_OF_FILE}, and ${RETRIES_OF_STREAM} from a pipe)`,
      numberIn(0, 100, /^\d+$/, 'a whole number'),
    )
    .option('--now', 'move the times so that the log ends now; Pyroscope rejects old profiles')
    .addHelpText(
      'after',
      '\nCredentials: PYROSCOPE_BASIC_AUTH_USER and PYROSCOPE_BASIC_AUTH_PASSWORD, or\nPYROSCOPE_AUTH_TOKEN. Tenant: PYROSCOPE_TENANT_ID.',
    );
  return addFilterFlags(command);
}

function isPipe(file: string): boolean {
  try {
    const status = file === STDIN ? fstatSync(0) : statSync(file);
    return status.isFIFO() || status.isSocket();
  } catch {
    // Reading it will say what is wrong.
    return false;
  }
}

function ageMicrosOf(run: Run): number {
  return Date.now() * 1000 - (run.startUnixMicros ?? 0) - endMicrosOf(run);
}

/** Whether this is the command of an `output=|CMD`, whose program cannot exit before it has. */
function isAwaited(run: Run): boolean {
  return run.logs.some(({ process }) => process?.options.includes('|')) && ageMicrosOf(run) < FRESH_MS * 1000;
}

async function shiftToNow(files: string[], flags: Flags): Promise<number> {
  if (files.some((file) => file === STDIN || isPipe(file))) {
    throw new UsageError('--now needs to know where the log ends, so name a file and not a pipe');
  }
  return ageMicrosOf(await loadRun({ ...loadOptionsOf(files, flags), forgets: true }, () => []));
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const flags = command.opts<Flags>();
  const files = command.args;
  const server = new Server(flags.to, process.env, flags.timeout * 1000);
  if (flags.name !== undefined) checkService(flags.name);
  const labels = parseLabels(flags.label ?? []);
  const shiftMicros = flags.now ? await shiftToNow(files, flags) : 0;
  const isStream = files.some(isPipe);
  const outbox = new Outbox(server, { isStream, retries: flags.retries, warn });
  // systemd signals a whole service at once. The log's end is still to come, and ends this process too.
  if (isStream) process.once('SIGTERM', () => {});

  const take = ({ process, ...profile }: Profile): void =>
    outbox.add({ ...profile, name: seriesName(flags.name, labels, process) });
  let windows: Windows | undefined;
  const startWindows = (run: Run): Windows[] => {
    windows = new Windows(run, { lengthMicros: Math.round(flags.window * 1e6), shiftMicros, take });
    return [windows];
  };
  const load = async (options: LoadOptions): Promise<{ run: Run }> => ({
    run: await loadRun({ ...options, forgets: true, pause: () => outbox.room() }, startWindows),
  });
  const { run } = await loadLogs(files, flags, load, null);
  windows?.finish();
  const isContinuous = isStream && isAwaited(run);
  await outbox.finish(isContinuous);

  for (const text of agentWarnings(run)) warn(text);
  if (windows?.undatedBlocks) warn(`left out ${plural(windows.undatedBlocks, 'block')} of unknown time`);
  const { sent, dropped } = outbox;
  const summary = `sent ${plural(sent, 'profile')} to ${server.name}`;
  if (dropped > 0) throw new Failure(`${summary}, and dropped ${formatCount(dropped)}: ${outbox.describeDrops()}`);
  // A program that ends at once has no samples, and stdout is the program's.
  if (isContinuous && (sent > 0 || wasEverRecorded(run.logs[0], PUSHED_EVENTS))) return;
  if (sent === 0) {
    const advice = 'They are recorded with --profile=log:sample,gcalloc';
    throw new Failure(printable(`${run.logs[0].file} has no samples or sampled allocations to send. ${advice}`));
  }
  await writeOutput(undefined, `${summary}\n`);
}
