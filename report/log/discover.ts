/** Finds the files to read: those that were named, and the logs that the same run left beside them. */
import fs from 'node:fs';
import path from 'node:path';
import { Failure, isFailure } from '../../proto/errors';
import { causeOf, codeOf } from '../io/causes';
import { printable } from '../text/terminal';
import { BadBlock, decodeBlock, type Process } from './block';
import { readFrames, STDIN } from './source';

export const DEFAULT_LOG = 'output.mlpd';
const MAX_NAMES_SHOWN = 3;

export interface LogFile {
  path: string;
  /** Unknown for stdin and pipes, which can be read only once. */
  bytes?: number;
  /** Its first intact statement of who wrote it. */
  process?: Process;
}

async function peekProcess(file: string): Promise<Process | undefined> {
  for await (const payloads of readFrames(file)) {
    for (const payload of payloads) {
      try {
        const { process } = decodeBlock(payload);
        if (process) return process;
      } catch (error) {
        if (!(error instanceof BadBlock)) throw error;
      }
    }
  }
  return undefined;
}

function filesIn(folder: string): string[] {
  try {
    const names = fs.readdirSync(folder).sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
    return names.map((name) => path.join(folder, name));
  } catch {
    // A folder may let a file be read without letting itself be listed.
    return [];
  }
}

function isChildName(file: string, other: string): boolean {
  return path.basename(other).replace(/\.\d+$/, '/') === `${path.basename(file)}/`;
}

/** `%p` and `%t` expand to digits, and a child process adds `.PID`. */
function isRelatedName(file: string, other: string): boolean {
  const [shape, otherShape] = [file, other].map((name) => path.basename(name).replace(/\d+/g, '0'));
  return otherShape === shape || otherShape === `${shape}.0`;
}

function someOf(files: string[]): string {
  const more = files.length - MAX_NAMES_SHOWN;
  return files.slice(0, MAX_NAMES_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

function whyMissing(file: string): string {
  const children = filesIn(path.dirname(file)).filter((other) => isChildName(file, other));
  if (children.length > 0) return `it does not exist, but there is ${someOf(children)}. Name the one to read`;
  return `it does not exist${file === DEFAULT_LOG ? '. Name a log, or record one with "monoprof PROGRAM"' : ''}`;
}

function statNamed(file: string): fs.Stats {
  let cause: string;
  try {
    const stats = fs.statSync(file);
    if (!stats.isDirectory()) return stats;
    const logs = filesIn(file).filter((other) => other.endsWith('.mlpd'));
    cause = `it is a folder. Name a log${logs.length > 0 ? ` in it: ${someOf(logs)}` : ''}`;
  } catch (error) {
    cause = codeOf(error) === 'ENOENT' ? whyMissing(file) : causeOf(error);
  }
  throw new Failure(printable(`cannot read ${file}: ${cause}`));
}

export interface Discovery {
  files: LogFile[];
  /** Files that are named and dated like a child's log, but do not say whose they are. */
  leftOut: string[];
}

export async function discoverLogs(named: string[], children: boolean): Promise<Discovery> {
  const found: Discovery = { files: [], leftOut: [] };
  const seen = new Set<string>();
  const identity = (stats: fs.Stats): string => `${stats.dev}:${stats.ino}`;

  for (const file of new Set(named.length > 0 ? named : [DEFAULT_LOG])) {
    const stats = file === STDIN ? undefined : statNamed(file);
    if (!stats?.isFile()) found.files.push({ path: file });
    else if (!seen.has(identity(stats))) {
      seen.add(identity(stats));
      found.files.push({ path: file, bytes: stats.size, process: await peekProcess(file) });
    }
  }

  const peeked = new Map<string, Process | undefined>();
  for (const { path: file, process: parent } of children ? [...found.files] : []) {
    if (!parent?.runId) continue;
    for (const other of filesIn(path.dirname(file)).filter((name) => isRelatedName(file, name))) {
      const stats = await fs.promises.stat(other).catch(() => undefined);
      if (!stats?.isFile() || seen.has(identity(stats))) continue;
      if (!peeked.has(other)) peeked.set(other, await peekProcess(other).catch(ignoreFailure));
      const process = peeked.get(other);
      if (process?.runId === parent.runId) found.files.push({ path: other, bytes: stats.size, process });
      else if (!process && isChildName(file, other) && stats.mtimeMs * 1000 >= parent.startUnixMicros) {
        found.leftOut.push(other);
      } else continue;
      seen.add(identity(stats));
    }
  }
  return found;
}

function ignoreFailure(error: unknown): undefined {
  if (!isFailure(error)) throw error;
}
