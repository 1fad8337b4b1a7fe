/** `monoprof [OPTIONS] program.js` and `monoprof [OPTIONS] -- COMMAND`. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { admitted, loadEngine } from '../agent/engine';
import { findCommand } from '../agent/find-command';
import { checkMessageSettings } from '../agent/messages';
import { quoteWord } from '../agent/options/quoting';
import { environmentOptions } from '../agent/options/variables';
import { chooseProfilers, PROFILER_NAMES } from '../agent/profilers';
import { newRun, passOn } from '../agent/run';
import { environmentList } from '../native';
import { messageOf, UsageError } from '../proto/errors';
import { didYouMean } from '../proto/suggest';

function isProgram(file: string): boolean {
  if (file === '-' || existsSync(file)) return true;
  try {
    // Node also takes "app" for app.js.
    return Boolean(require.resolve(resolve(file)));
  } catch {
    return false;
  }
}

function commandOf(rest: string[], toolNames: string[]): string[] {
  const [first] = rest;
  if (first === undefined || (first === '--' && rest.length === 1)) {
    throw new UsageError('nothing to run: name a program.js, or a command after "--" (help: monoprof --help)');
  }
  if (first === '--') return rest.slice(1);
  if (isProgram(first)) return [process.execPath, ...rest];
  const asCommand = ` To run a command, write: monoprof -- ${first}`;
  const advice = findCommand(first) ? asCommand : didYouMean(first, toolNames) || asCommand;
  throw new UsageError(`cannot run "${first}": there is no such file.${advice}`);
}

/** Replaces this process with the program, so that the pid, the signals and the exit status are its own. */
export function launch(args: string[], toolNames: string[]): void {
  const end = args.findIndex((word) => word === '--' || word === '-' || !word.startsWith('-'));
  const optionCount = end < 0 ? args.length : end;
  const words = [...environmentOptions(), ...args.slice(0, optionCount)];
  if (
    args[optionCount - 1] === '--profile' &&
    PROFILER_NAMES.includes(args[optionCount]?.split(':')[0]) &&
    !isProgram(args[optionCount])
  ) {
    throw new UsageError(`--profile takes its value after "=", as in --profile=${args[optionCount]}`);
  }
  const chosen = chooseProfilers(words);
  const command = commandOf(args.slice(optionCount), toolNames);

  const addon = loadEngine();
  const profilers = admitted(chosen, addon);
  const run = newRun();
  checkMessageSettings(run);
  for (const profiler of profilers) profiler.check?.({ addon, run, isFirstThread: true });
  const argv = profilers.reduce((inner, profiler) => profiler.wrapCommand?.(inner, run) ?? inner, command);

  const env: NodeJS.ProcessEnv = { ...process.env, MONOPROF_ENV_OPTIONS: words.map(quoteWord).join(' ') };
  const nodeOptions = profilers.flatMap((profiler) => profiler.nodeOptions ?? []);
  if (nodeOptions.length > 0) env.NODE_OPTIONS = [env.NODE_OPTIONS ?? '', ...nodeOptions].join(' ').trim();
  passOn(run, env, process.pid);
  // Under child_process.fork, Node has taken this variable for the launcher's own channel.
  const channel = process.channel as { fd?: number } | undefined;
  if (channel?.fd !== undefined) env.NODE_CHANNEL_FD = String(channel.fd);
  try {
    addon.execute({ argv, env: environmentList(env) });
  } catch (error) {
    throw new UsageError(`cannot run "${argv[0]}": ${messageOf(error)}`);
  }
}
