/** The MONO_LOG_* variables, which choose what the agent tells about the program, and where. */
import { closeSync, constants, openSync } from 'node:fs';
import { resolve } from 'node:path';
import type { MessageSettings } from '../native';
import { UsageError } from '../proto/errors';
import { didYouMean } from '../proto/suggest';
import { readVariable, type Variable } from './options/variables';
import { cannotWrite } from './output';
import type { Run } from './run';

export const LEVELS = ['error', 'critical', 'warning', 'message', 'info', 'debug'] as const;
export type Level = (typeof LEVELS)[number];

const MASKS = ['aot', 'asm', 'cfg', 'dll', 'gc', 'io-layer', 'profiler', 'threadpool'] as const;
const MONO_ONLY_MASKS = ['type', 'security', 'io-threadpool'];

function choose(variable: Variable, word: string, valid: readonly string[]): string {
  const chosen = word.trim().toLowerCase();
  if (valid.includes(chosen)) return chosen;
  throw new UsageError(
    `${variable.name}: unknown value "${word}".${didYouMean(word, valid)} (values: ${valid.join(', ')})`,
  );
}

function readLevel(): number {
  const variable = readVariable('LOG_LEVEL');
  return variable?.value ? LEVELS.indexOf(choose(variable, variable.value, LEVELS) as Level) : 0;
}

function readMasks(): string[] {
  const variable = readVariable('LOG_MASK');
  if (!variable?.value) return [...MASKS];
  const words = variable.value.split(',').filter((word) => word.trim() !== '');
  const chosen = words.map((word) => choose(variable, word, [...MASKS, ...MONO_ONLY_MASKS, 'all']));
  return chosen.includes('all') ? [...MASKS] : chosen;
}

export function maskWarnings(): string[] {
  const names = readMasks().filter((mask) => MONO_ONLY_MASKS.includes(mask));
  return names.length === 0 ? [] : [`MONO_LOG_MASK: no counterpart in Node.js, so no messages: ${names.join(', ')}`];
}

function openDestination(run: Run): number | undefined {
  const destination = readVariable('LOG_DEST')?.value || 'stderr';
  if (destination === 'syslog') return undefined;
  if (destination === 'stdout') return 1;
  if (destination === 'stderr') return 2;
  const path = resolve(run.cwd, destination);
  try {
    return openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | constants.O_NONBLOCK, 0o600);
  } catch (error) {
    throw cannotWrite(destination, error);
  }
}

/** Opens the destination if it is a file. */
export function readMessageSettings(run: Run, debugProfiler: boolean): MessageSettings {
  const header = readVariable('LOG_HEADER') !== undefined;
  return { level: readLevel(), masks: readMasks(), header, debugProfiler, fd: openDestination(run) };
}

export function checkMessageSettings(run: Run): void {
  const { fd } = readMessageSettings(run, false);
  if (fd !== undefined && fd > 2) closeSync(fd);
}
