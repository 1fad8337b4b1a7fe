/** The subcommands. Each is loaded only when it is called, so that the launcher starts quickly. */
import type { Command } from 'commander';

/** What each file in commands/ exports. */
export interface Tool {
  describeCommand(): Command;
  /** Gets the words after the tool's name, and throws a Failure to fail. */
  run(args: string[]): void | Promise<void>;
}

export const TOOLS = new Map<string, [help: string, load: () => Tool]>([
  ['report', ['Report on a log', () => require('./commands/report')]],
  ['view', ['Browse a log or a running program', () => require('./commands/view')]],
  ['export', ['Export a log', () => require('./commands/export')]],
  ['diff', ['Compare two logs', () => require('./commands/diff')]],
  ['push', ['Send a log to Pyroscope', () => require('./commands/push')]],
  ['heap', ['Analyse heap snapshots', () => require('./commands/heap')]],
  ['ps', ['List the running programs that have the agent', () => require('./commands/ps')]],
  ['ctl', ['Send a command to one of them', () => require('./commands/ctl')]],
  ['attach', ['Start recording in a running program', () => require('./commands/attach')]],
  ['build', ['Compile the addon for this Node.js', () => require('./commands/build')]],
  ['completion', ['Print a script for shell completion', () => require('./commands/completion')]],
]);
