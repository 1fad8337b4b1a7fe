#!/usr/bin/env node
import { isFailure } from '../proto/errors';

/** What each file in commands/ exports. It gets the words after its name, and throws a Failure to fail. */
interface Command {
  run(args: string[]): void | Promise<void>;
}

/** Each is loaded only when it is called, so that the launcher starts quickly. */
const COMMANDS = new Map<string, () => Command>([
  ['report', () => require('./commands/report') as typeof import('./commands/report')],
  ['heap', () => require('./commands/heap') as typeof import('./commands/heap')],
]);

async function main(args: string[]): Promise<void> {
  await COMMANDS.get(args[0])?.().run(args.slice(1));
}

main(process.argv.slice(2)).catch((error: unknown) => {
  if (!isFailure(error)) throw error;
  process.stderr.write(`monoprof: ${error.message}\n`);
  process.exitCode = error.exitCode;
});
