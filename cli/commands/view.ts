import { Command } from 'commander';
import { eventNames } from '../../agent/log/options';
import { Failure, UsageError } from '../../proto/errors';
import { startProgress } from '../../report/io/progress';
import type { LoadOptions } from '../../report/load';
import { DEFAULT_LOG } from '../../report/log/discover';
import { STDIN } from '../../report/log/source';
import { showTui } from '../../report/tui';
import type { LiveProcess } from '../../report/tui/live';
import { loadModel } from '../../report/tui/model';
import { connectToAgent, parsePid } from '../control/agents';
import { addFilterFlags, type FilterFlags, loadOptionsOf, parseCall } from '../log-flags';

const ANSWER_TIMEOUT_MS = 5000;

export function describeCommand(): Command {
  const command = new Command('monoprof view')
    .description('Shows a log, or a running program, in the terminal. Press ? there for the keys.')
    .argument('[log...]', `the logs to read (default: ${DEFAULT_LOG})`)
    .option('--pid <pid>', 'follow this running process, as `monoprof ps` lists it', parsePid);
  return addFilterFlags(command);
}

async function follow(pid: number): Promise<{ log: string; live: LiveProcess }> {
  const client = await connectToAgent(pid);
  const { log } = await client.status(ANSWER_TIMEOUT_MS);
  if (log === null) {
    client.close();
    throw new Failure(
      `process ${pid} writes no log file to follow; start it with --profile=log, and a file as its output=`,
    );
  }
  await client.send('flush', ANSWER_TIMEOUT_MS);
  const status = (): ReturnType<LiveProcess['status']> => client.status();
  return {
    log,
    live: { pid, events: eventNames(), ended: client.closed, run: (command) => client.run(command), status },
  };
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const flags = command.opts<FilterFlags & { pid?: number }>();
  if (flags.pid !== undefined && command.args.length > 0) throw new UsageError('give a log or --pid, not both');
  if (command.args.includes(STDIN))
    throw new UsageError('view needs stdin for the keyboard; save the log to a file first');
  if (!process.stdin.isTTY || !process.stdout.isTTY || process.env.TERM === 'dumb') {
    throw new UsageError('view needs a terminal. For text or JSON, use: monoprof report');
  }
  const followed = flags.pid === undefined ? undefined : await follow(flags.pid);
  const load: LoadOptions = loadOptionsOf(followed ? [followed.log] : command.args, flags);
  const progress = startProgress();
  const model = await loadModel({ ...load, progress }).finally(() => progress.done());
  await showTui(model, load, followed?.live);
  // The keyboard, the connection and the refresh would each keep the process alive.
  process.exit();
}
