import { Command } from 'commander';
import { Failure } from '../../proto/errors';
import { writeOutput } from '../../report/io/output';
import { printable } from '../../report/text/terminal';
import { connectToAgent, isStopped, parsePid, parseTimeoutMs } from '../control/agents';
import { parseCall } from '../log-flags';

export function describeCommand(): Command {
  return new Command('monoprof ctl')
    .description('Sends a command to a running program, and prints the answer.')
    .argument('<pid>', 'the process, as `monoprof ps` lists it', parsePid)
    .argument('<command...>', 'such as stacks, status, enable or "set sample=1000"; help lists them all')
    .option('--timeout <seconds>', 'give up waiting for the answer after this time', parseTimeoutMs);
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const [pid, words] = command.processedArgs as [number, string[]];
  if (isStopped(pid))
    throw new Failure(`process ${pid} is stopped, and cannot answer (let it go on: kill -CONT ${pid})`);
  const client = await connectToAgent(pid);
  const { ok, text, lines } = await client
    .send(words.join(' '), command.opts<{ timeout?: number }>().timeout)
    .finally(() => client.close());
  const shown = ok ? [...lines, `OK ${text}`.trimEnd()] : lines;
  await writeOutput(undefined, shown.map((line) => `${printable(line)}\n`).join(''));
  if (!ok) throw new Failure(printable(`ERROR ${text}`));
}
