/** What may stand for the last word of a command line. Nothing means: a file's name. */
import type { Options } from '../../agent/options/declare';
import { SWITCHES } from '../../agent/options/switches';
import { TOOLS, type Tool } from '../tools';
import { PROFILER_OPTIONS } from './declarations';

function spellings(options: Options): string[] {
  return Object.entries(options).flatMap(([name, { bare, off }]) => [
    bare === undefined ? `${name}=` : name,
    ...(off === undefined ? [] : [`no${name}`]),
  ]);
}

function forProfile(word: string): string[] {
  const [, start, name] = /^(--profile=([^:]*):(?:.*,)?)/.exec(word) ?? [];
  if (start === undefined) return Object.keys(PROFILER_OPTIONS).map((profiler) => `--profile=${profiler}`);
  const options = Object.hasOwn(PROFILER_OPTIONS, name) ? PROFILER_OPTIONS[name] : {};
  return [...spellings(options), 'help'].map((option) => start + option);
}

function forTool(tool: Tool, previous: string, word: string): string[] {
  const { options, registeredArguments } = tool.describeCommand();
  const flagged = (flag: string) => options.find(({ long, short }) => flag === long || flag === short);
  if (flagged(previous)?.required) return flagged(previous)?.argChoices ?? [];
  const [flag, value] = word.split('=');
  if (value !== undefined) return (flagged(flag)?.argChoices ?? []).map((choice) => `${flag}=${choice}`);
  if (word.startsWith('-')) return [...options.flatMap(({ long }) => long ?? []), '--help'];
  return registeredArguments[0]?.argChoices ?? [];
}

function candidates(before: string[], word: string): string[] {
  const load = TOOLS.get(before[0])?.[1];
  if (load) return forTool(load(), before[before.length - 1], word);
  // What follows the program is the program's.
  if (before.some((earlier) => earlier === '--' || !earlier.startsWith('-'))) return [];
  if (word.startsWith('--profile=')) return forProfile(word);
  if (word.startsWith('-')) return spellings(SWITCHES);
  return before.length === 0 ? [...TOOLS.keys()] : [];
}

/** `line` runs from the command's name to the cursor. */
export function complete(line: string): string[] {
  const words = line.trimStart().split(/\s+/).slice(1);
  const word = words.pop() ?? '';
  return candidates(words, word).filter((candidate) => candidate.startsWith(word));
}
