/**
 * Runs a command that is not Node, such as a shell, as its child and ends as it did. The agent in this process
 * then knows when the run is over, and can fail it.
 */
import { spawn } from 'node:child_process';

const FORWARDED = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR2'] as const;
const CANNOT_RUN = 126;

const [command, ...args] = process.argv.slice(2);
const child = spawn(command, args, { stdio: 'inherit' });
const forward = (signal: NodeJS.Signals): boolean => child.kill(signal);
for (const signal of FORWARDED) process.on(signal, forward);

child.on('error', (error) => {
  process.stderr.write(`monoprof: cannot run "${command}": ${error.message}\n`);
  process.exit(CANNOT_RUN);
});
child.on('exit', (code, signal) => {
  for (const forwarded of FORWARDED) process.off(forwarded, forward);
  // Stands if the signal is one that Node ignores.
  process.exitCode = code ?? 1;
  if (signal) process.kill(process.pid, signal);
});
