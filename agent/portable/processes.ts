/** Runs other programs: the user's, for the launcher, and our own tools at the end of a run. */
import { type StdioOptions, spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { resolve } from 'node:path';
import type { Command } from '../../native';
import { findCommand } from '../find-command';
import { passToChild } from '../run';
import { standIn } from '../stand-in';
import { inheritedDescriptors } from './descriptors';

type Execve = (file: string, argv: string[], env: NodeJS.ProcessEnv) => never;

export function environmentOf({ env }: Command): NodeJS.ProcessEnv {
  // On Windows a name may start with "=".
  return Object.fromEntries(env.map((entry) => entry.split(/(?<=.)=(.*)/s, 2)));
}

/** Becomes the command where Node can. That loses all descriptors but stdio, so with others it stays as its parent. */
export function execute(command: Command): void {
  const { argv } = command;
  const env = environmentOf(command);
  const extras = inheritedDescriptors();
  if (process.platform !== 'win32') {
    // A failure of `execve` aborts the process.
    const file = findCommand(argv[0]);
    if (!file) throw new Error('No such file or directory');
    accessSync(file, constants.X_OK);
    const execve = Reflect.get(process, 'execve') as Execve | undefined;
    if (execve && extras.length === 0) execve(resolve(file), argv, env);
  }
  const stdio: StdioOptions = Array.from({ length: Math.max(2, ...extras) + 1 }, (_, fd) =>
    fd <= 2 || extras.includes(fd) ? fd : 'ignore',
  );
  passToChild(env);
  standIn(argv, { stdio, env });
  // The messages of the process that forked us are for the program.
  if (process.connected) process.disconnect();
}

/** `output` is a descriptor, or a shell's command that reads it. */
export function runToEnd(command: Command, output: number | Command = 1, timeoutMs?: number): boolean {
  const [file, ...args] = command.argv;
  const isPiped = typeof output !== 'number';
  const { error, status, stdout } = spawnSync(file, args, {
    env: environmentOf(command),
    stdio: ['ignore', isPiped ? 'pipe' : output, 2],
    timeout: timeoutMs,
    maxBuffer: Infinity,
  });
  if (error) throw error;
  if (isPiped)
    spawnSync(shellLineOf(output), { shell: true, env: environmentOf(output), input: stdout, stdio: ['pipe', 1, 2] });
  return status === 0;
}

/** Of `/bin/sh -c LINE`, for whichever shell the platform has. */
export function shellLineOf({ argv }: Command): string {
  return argv[2];
}
