#!/usr/bin/env node
import { helpRows, isHelpRequest } from '../agent/options/declare';
import { isFailure } from '../proto/errors';
import { launch } from './launch';

/** What each file in commands/ exports. It gets the words after its name, and throws a Failure to fail. */
interface Command {
  run(args: string[]): void | Promise<void>;
}

/** Each is loaded only when it is called, so that the launcher starts quickly. */
const COMMANDS = new Map<string, [help: string, load: () => Command]>([
  ['report', ['Report on a log', () => require('./commands/report') as typeof import('./commands/report')]],
  ['export', ['Export a log', () => require('./commands/export') as typeof import('./commands/export')]],
  ['diff', ['Compare two logs', () => require('./commands/diff') as typeof import('./commands/diff')]],
  ['view', ['Browse a log or a running program', () => require('./commands/view') as typeof import('./commands/view')]],
  ['heap', ['Analyse heap snapshots', () => require('./commands/heap') as typeof import('./commands/heap')]],
  [
    'ps',
    ['List the running programs that have the agent', () => require('./commands/ps') as typeof import('./commands/ps')],
  ],
  ['ctl', ['Send a command to one of them', () => require('./commands/ctl') as typeof import('./commands/ctl')]],
]);

function commandsHelp(): string {
  const rows = [...COMMANDS].map(([name, [help]]): [string, string] => [name, help]);
  return `\nTools (each has --help):\n${helpRows(rows)}`;
}

async function main(args: string[]): Promise<void> {
  const load = COMMANDS.get(args[0])?.[1];
  if (load) await load().run(args.slice(1));
  else launch(args, [...COMMANDS.keys()]);
}

main(process.argv.slice(2)).catch((thrown: unknown) => {
  if (isHelpRequest(thrown)) {
    process.stdout.write(thrown.helpText + (thrown.helpText.startsWith('Usage: monoprof') ? commandsHelp() : ''));
    return;
  }
  if (!isFailure(thrown)) throw thrown;
  process.stderr.write(`monoprof: ${thrown.message}\n`);
  process.exitCode = thrown.exitCode;
});
