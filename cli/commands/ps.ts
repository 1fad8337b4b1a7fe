import { basename } from 'node:path';
import { Command, Option } from 'commander';
import { writeOutput } from '../../report/io/output';
import { formatMs } from '../../report/text/numbers';
import { shortPath } from '../../report/text/paths';
import { displayWidth, pad, printable, printableJson, screenOf, truncate } from '../../report/text/terminal';
import { type ListedAgent, listAgents } from '../control/agents';
import { parseCall } from '../log-flags';

const TITLES = ['PID', 'UP', 'STATE', 'EVENTS', 'LOG', 'COMMAND'];
/** Even on a narrow terminal, this much of the command is shown. */
const MIN_COMMAND_WIDTH = 30;

function rowOf({ pid, status }: ListedAgent): string[] {
  if (!status) return [String(pid), '-', 'no-answer', '-', '-', '-'];
  const { uptimeMs, state, events, log, argv, cwd } = status;
  const words = argv.map((word) => (word.startsWith(`${cwd}/`) ? word.slice(cwd.length + 1) : word));
  const command = [basename(words[0]), ...words.slice(1)].join(' ');
  const logName = log ? shortPath(log, process.cwd()) : '-';
  return [String(pid), formatMs(uptimeMs), state, events.join(',') || '-', logName, command].map(printable);
}

/** One line for each process, which `grep` and `head` can rely on. */
function tableOf(agents: ListedAgent[]): string {
  const rows = [TITLES, ...agents.map(rowOf)];
  const widths = TITLES.map((_, column) => Math.max(...rows.map((row) => displayWidth(row[column]))));
  const width = process.stdout.isTTY ? screenOf(process.stdout).columns : Infinity;
  return rows
    .map((row) => {
      const start = row
        .slice(0, -1)
        .map((cell, column) => `${pad(cell, widths[column])}  `)
        .join('');
      return `${start}${truncate(row[row.length - 1], Math.max(MIN_COMMAND_WIDTH, width - displayWidth(start)))}\n`;
    })
    .join('');
}

export function describeCommand(): Command {
  return new Command('monoprof ps')
    .description("Lists the running programs that have the agent: your own, or for root everyone's.")
    .addOption(new Option('--format <format>', 'what to print').choices(['text', 'json']).default('text'));
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const agents = await listAgents();
  if (command.opts().format === 'json') {
    const processes = agents.map(({ pid, uid, status }) => ({ pid, uid, state: 'no-answer', ...status }));
    return writeOutput(undefined, `${printableJson({ processes })}\n`);
  }
  return writeOutput(undefined, agents.length > 0 ? tableOf(agents) : 'No running program has the agent.\n');
}
