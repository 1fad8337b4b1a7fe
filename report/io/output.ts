/** Where a command's result goes: stdout, or a file that is replaced whole or not at all. */
import fs from 'node:fs';
import path from 'node:path';
import { Failure, UsageError } from '../../proto/errors';
import { printable } from '../text/terminal';
import { causeOf, codeOf } from './causes';

/** These may lead to a file that the shell holds open, which must not be replaced. */
const DESCRIPTOR = /^\/(dev\/(stdout|stderr|fd\/)|proc\/)/;

function cannotWrite(file: string, error: unknown): string {
  const cause = codeOf(error) === 'ENOENT' ? `the folder "${path.dirname(file)}" does not exist` : causeOf(error);
  return printable(`cannot write ${file}: ${cause}`);
}

/** Refuses a file that cannot be written, before the long work that would fill it. */
export function checkWritable(file: string): void {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new Error('it is a folder');
    fs.accessSync(stats ? file : path.dirname(file), fs.constants.W_OK);
  } catch (error) {
    throw new UsageError(cannotWrite(file, error));
  }
}

function replaceFile(file: string, content: string | Uint8Array, mode: number | undefined): void {
  const temporary = path.join(
    path.dirname(file),
    `.monoprof-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`,
  );
  try {
    fs.writeFileSync(temporary, content, { flag: 'wx', mode });
    fs.renameSync(temporary, file);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}

/** A failure leaves an earlier file as it was. Links are followed; a device or a pipe is written in place. */
export function writeFileWhole(file: string, content: string | Uint8Array): void {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (stats && (!stats.isFile() || DESCRIPTOR.test(file))) fs.appendFileSync(file, content);
    else replaceFile(stats ? fs.realpathSync(file) : file, content, stats?.mode);
  } catch (error) {
    if (codeOf(error) !== 'EPIPE') throw new Failure(cannotWrite(file, error));
  }
}

/** Writes to `file`, or to stdout without one. A reader that leaves early, as `head` does, is no failure. */
export async function writeOutput(file: string | undefined, content: string | Uint8Array): Promise<void> {
  if (file !== undefined && file !== '-') return writeFileWhole(file, content);
  const error = await new Promise((resolve) => process.stdout.once('error', resolve).write(content, resolve));
  if (error && codeOf(error) !== 'EPIPE') throw new Failure(`cannot write to stdout: ${causeOf(error)}`);
}

export function warn(text: string): void {
  process.stderr.write(`monoprof: warning: ${printable(text)}\n`);
}
