/** For a process that cannot become a command: it runs the command as its child, and ends as that did. */
import { type SpawnOptions, spawn } from 'node:child_process';
import { isatty } from 'node:tty';

const SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR2'] as const;
const CANNOT_RUN = 126;

export function standIn([command, ...args]: string[], options: SpawnOptions): void {
  // A terminal sends the signals of its keys to the child too, which must not get them twice.
  const isFromKey = (signal: string): boolean => (signal === 'SIGINT' || signal === 'SIGQUIT') && isatty(0);
  const forward = (signal: NodeJS.Signals): boolean => isFromKey(signal) || child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, forward);
  const child = spawn(command, args, options);

  child.on('error', (error) => {
    process.stderr.write(`monoprof: cannot run "${command}": ${error.message}\n`);
    process.exit(CANNOT_RUN);
  });
  child.on('exit', (code, signal) => {
    for (const forwarded of SIGNALS) process.off(forwarded, forward);
    // Stands if the signal is one that Node ignores.
    process.exitCode = code ?? 1;
    if (signal) process.kill(process.pid, signal);
  });
}
