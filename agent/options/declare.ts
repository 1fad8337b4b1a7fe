/** An option is declared once, as data. Parsing, suggestions and `help` all come from the declaration. */
import { isFailure, UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { splitAt, unquote } from './quoting';

export interface Option<Value> {
  help: string;
  /** Its value when it is not given. */
  absent: Value;
  /** Its value when it is given without `=`. Without this, a value is required. */
  bare?: Value;
  /** How the text after `=` is shown and read. `parse` throws a UsageError that says what it expects. */
  value?: { placeholder: string; parse(text: string, earlier: Value): Value };
  /** An event has a `no` form, which gives it this value. */
  off?: Value;
  /** Giving this option takes back that one. */
  replaces?: string;
}

export type Options = Record<string, Option<unknown>>;
export type Values<Declared extends Options> = { [Name in keyof Declared]: Declared[Name]['absent'] };

export function flag(help: string): Option<boolean> {
  return { help, absent: false, bare: true };
}

export function event(help: string): Option<boolean> {
  return { ...flag(help), off: false };
}

export function text(placeholder: string, help: string): Option<string | undefined> {
  return { help, absent: undefined, value: { placeholder, parse: (given) => given } };
}

export function wholeNumber(placeholder: string, least: number, most: number): NonNullable<Option<number>['value']> {
  return {
    placeholder,
    parse(given) {
      if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
      throw new UsageError(`expected a whole number from ${least} to ${most}`);
    },
  };
}

/** Thrown when the user asks for help instead of a run. */
export class HelpRequest {
  constructor(readonly helpText: string) {}
}

export function isHelpRequest(thrown: unknown): thrown is HelpRequest {
  return typeof (thrown as Partial<HelpRequest> | undefined)?.helpText === 'string';
}

/** Two aligned columns. */
export function helpRows(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([spelling]) => spelling.length));
  return rows.map(([spelling, help]) => `  ${spelling.padEnd(width)}  ${help}\n`).join('');
}

export function spellingOf(name: string, { value, bare, off }: Option<unknown>): string {
  const suffix = value === undefined ? '' : bare === undefined ? `=${value.placeholder}` : `[=${value.placeholder}]`;
  return `${off === undefined ? '' : '[no]'}${name}${suffix}`;
}

function helpOf(profiler: string, declared: Options): string {
  const rows = Object.entries(declared).map(([name, option]): [string, string] => [
    spellingOf(name, option),
    option.help,
  ]);
  return `Usage: --profile=${profiler}[:OPTION,...]\n\n${helpRows([...rows, ['help', 'Print this list']])}`;
}

/** "name=value" as its two parts. */
export function splitAssignment(item: string): [name: string, value: string | undefined] {
  const equals = item.indexOf('=');
  return equals < 0 ? [item, undefined] : [item.slice(0, equals), item.slice(equals + 1)];
}

/** The value of one option as it was given, with or without text after `=`. */
export function readValue<Value>(
  name: string,
  option: Option<Value>,
  given: string | undefined,
  earlier: Value,
): Value {
  if (given === undefined && option.bare !== undefined) return option.bare;
  if (!option.value) throw new UsageError(`"${name}" takes no value, but got "${given}"`);
  if (!given) throw new UsageError(`"${name}" needs a value, as in ${name}=${option.value.placeholder}`);
  try {
    return option.value.parse(given, earlier);
  } catch (error) {
    throw isFailure(error) ? new UsageError(`${name}=${given}: ${error.message}`) : error;
  }
}

function applyList(profiler: string, declared: Options, list: string, values: Record<string, unknown>): void {
  const find = (name: string): Option<unknown> | undefined =>
    Object.hasOwn(declared, name) ? declared[name] : undefined;
  const switchedOff: string[] = [];
  for (const item of splitAt(',', list)) {
    const [name, given] = splitAssignment(unquote(item.trim()));
    const option = find(name);
    if (name === 'help') throw new HelpRequest(helpOf(profiler, declared));
    if (option) {
      values[name] = readValue(name, option, given, values[name]);
      if (option.replaces) values[option.replaces] = declared[option.replaces].absent;
    } else if (name.startsWith('no') && find(name.slice(2))?.off !== undefined) {
      if (given !== undefined) throw new UsageError(`"${name}" takes no value, but got "${given}"`);
      switchedOff.push(name.slice(2));
    } else {
      const valid = Object.entries(declared).flatMap(([known, { off }]) =>
        off === undefined ? known : [known, `no${known}`],
      );
      const suggestion = didYouMean(name, [...valid, 'help']);
      throw new UsageError(`unknown option "${name}".${suggestion} (all options: --profile=${profiler}:help)`);
    }
  }
  for (const name of switchedOff) values[name] = declared[name].off;
}

/**
 * Reads the comma-separated lists of every `--profile=NAME:LIST` of one profiler. A later list overrides an
 * earlier one. Within a list, an event's `no` form wins wherever it stands.
 */
export function parseOptions<Declared extends Options>(
  profiler: string,
  declared: Declared,
  lists: string[],
): Values<Declared> {
  const values = Object.fromEntries(Object.entries(declared).map(([name, { absent }]) => [name, absent]));
  try {
    for (const list of lists) applyList(profiler, declared, list, values);
  } catch (error) {
    throw isFailure(error) ? new UsageError(`--profile=${profiler}: ${error.message}`) : error;
  }
  return values as Values<Declared>;
}
