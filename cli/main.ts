#!/usr/bin/env node
import { helpRows, isHelpRequest } from '../agent/options/declare';
import { isFailure } from '../proto/errors';
import { launch } from './launch';
import { TOOLS } from './tools';

function toolsHelp(): string {
  const rows = [...TOOLS].map(([name, [help]]): [string, string] => [name, help]);
  return `\nTools (each has --help):\n${helpRows(rows)}`;
}

async function main(args: string[]): Promise<void> {
  const load = TOOLS.get(args[0])?.[1];
  if (load) await load().run(args.slice(1));
  else launch(args, [...TOOLS.keys()]);
}

main(process.argv.slice(2)).catch((thrown: unknown) => {
  if (isHelpRequest(thrown)) {
    process.stdout.write(thrown.helpText + (thrown.helpText.startsWith('Usage: monoprof') ? toolsHelp() : ''));
    return;
  }
  if (!isFailure(thrown)) throw thrown;
  process.stderr.write(`monoprof: ${thrown.message}\n`);
  process.exitCode = thrown.exitCode;
});
