/** An option is declared once, as data. Parsing, suggestions and `help` all come from the declaration. */
import { isFailure, UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { splitAt, unquote } from './quoting';

/** The numbers that an option takes, as data, for a reader that cannot call `parse`. */
export interface NumberRange {
  least: number;
  most: number;
  /** The suffixes that may follow the digits, in any letter case, and what each multiplies by. */
  units?: Record<string, number>;
  /** Words that stand for numbers. With these, the units tell modes apart by their signs, and a number needs one. */
  words?: Record<string, number>;
}

export interface Option<Value> {
  help: string;
  /** Its value when it is not given. */
  absent: Value;
  /** Its value when it is given without `=`. Without this, a value is required. */
  bare?: Value;
  /** How the text after `=` is shown and read. `parse` throws a UsageError that says what it expects. */
  value?: { placeholder: string; range?: NumberRange; parse(text: string, earlier: Value): Value };
  /** An event has a `no` form, which gives it this value. */
  off?: Value;
  /** Giving this option takes back that one. */
  replaces?: string;
  /** Giving this option switches that event on. */
  implies?: string;
  /** Its value when neither it nor `nodefaults` is given. One that differs from `bare` tells the two cases apart. */
  byDefault?: Value;
  /** `byDefault` holds only while one of these options is on. */
  defaultWith?: string[];
  /** An alias switches these events on, and its `no` form switches them off. It has no value of its own. */
  members?: string[];
  /** The `set` command can switch any event while the program runs; this one only if it was on at the start. */
  needsStart?: boolean;
}

export type Options = Record<string, Option<unknown>>;
export type Values<Declared extends Options> = { [Name in keyof Declared]: Declared[Name]['absent'] };

export function flag(help: string): Option<boolean> {
  return { help, absent: false, bare: true };
}

export function event(help: string): Option<boolean> {
  return { ...flag(help), off: false };
}

export function alias(members: string[]): Option<boolean> {
  return { ...event(`Alias for ${members.join(', ')}`), members };
}

export function text(placeholder: string, help: string): Option<string | undefined> {
  return { help, absent: undefined, value: { placeholder, parse: (given) => given } };
}

export function wholeNumber(placeholder: string, least: number, most: number): NonNullable<Option<number>['value']> {
  return {
    placeholder,
    range: { least, most },
    parse(given) {
      if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
      throw new UsageError(`expected a whole number from ${least} to ${most}`);
    },
  };
}

const SIZE_UNITS: Record<string, number> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

function spellSize(bytes: number): string {
  const unit = Object.entries(SIZE_UNITS).findLast(([, factor]) => bytes >= factor && bytes % factor === 0);
  return unit ? `${bytes / unit[1]}${unit[0]}` : String(bytes);
}

/** A number of bytes, as in 4096, 512k, 64m or 2g. */
export function size(placeholder: string, least: number, most: number): NonNullable<Option<number>['value']> {
  return {
    placeholder,
    range: { least, most, units: SIZE_UNITS },
    parse(given) {
      const [, digits, unit] = /^(\d+)([kmg]?)$/i.exec(given) ?? [];
      const bytes = Number(digits) * (unit ? SIZE_UNITS[unit.toLowerCase()] : 1);
      if (bytes >= least && bytes <= most) return bytes;
      throw new UsageError(
        `expected a size from ${spellSize(least)} to ${spellSize(most)}: a whole number of bytes, or one with k, m or g`,
      );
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

function spellingOf(name: string, { value, bare, off }: Option<unknown>): string {
  const suffix = value === undefined ? '' : bare === undefined ? `=${value.placeholder}` : `[=${value.placeholder}]`;
  return `${off === undefined ? '' : '[no]'}${name}${suffix}`;
}

export function optionRows(declared: Options): [spelling: string, help: string][] {
  return Object.entries(declared).map(([name, option]) => [spellingOf(name, option), option.help]);
}

function helpOf(profiler: string, declared: Options): string {
  return `Usage: --profile=${profiler}[:OPTION,...]\n\n${helpRows([...optionRows(declared), ['help', 'Print this list']])}`;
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

/** `values` holds only the options that some list has named. */
function applyList(profiler: string, declared: Options, list: string, values: Record<string, unknown>): void {
  const find = (name: string): Option<unknown> | undefined =>
    Object.hasOwn(declared, name) ? declared[name] : undefined;
  const switchedOff: string[] = [];
  let itemEnd = 0;
  for (const item of splitAt(',', list)) {
    const itemStart = list.indexOf(item, itemEnd);
    itemEnd = itemStart + item.length;
    const [name, given] = splitAssignment(unquote(item.trim()));
    const option = find(name);
    if (name === 'help') throw new HelpRequest(helpOf(profiler, declared));
    if (option) {
      let value: unknown;
      try {
        value = readValue(name, option, given, values[name] ?? option.absent);
      } catch (error) {
        if (!isFailure(error) || item === list) throw error;
        throw new UsageError(`${error.message} (at position ${itemStart + 1} of ${list})`);
      }
      if (!option.members) values[name] = value;
      // A member that was given a value of its own keeps it.
      for (const member of option.members ?? []) values[member] ||= declared[member].bare;
      if (option.implies) values[option.implies] = declared[option.implies].bare;
      if (option.replaces) values[option.replaces] = declared[option.replaces].absent;
    } else if (name.startsWith('no') && find(name.slice(2))?.off !== undefined) {
      if (given !== undefined) throw new UsageError(`"${name}" takes no value, but got "${given}"`);
      switchedOff.push(...(declared[name.slice(2)].members ?? [name.slice(2)]));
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

function unnamedValue({ absent, byDefault, defaultWith }: Option<unknown>, named: Record<string, unknown>): unknown {
  if (byDefault === undefined || named.nodefaults) return absent;
  return !defaultWith || defaultWith.some((other) => named[other]) ? byDefault : absent;
}

/**
 * Reads the comma-separated lists of every `--profile=NAME:LIST` of one profiler. A later list overrides an
 * earlier one. Within a list, an event's `no` form wins wherever it stands. `nodefaults` holds for all lists.
 */
export function parseOptions<Declared extends Options>(
  profiler: string,
  declared: Declared,
  lists: string[],
): Values<Declared> {
  const named: Record<string, unknown> = {};
  try {
    for (const list of lists) applyList(profiler, declared, list, named);
  } catch (error) {
    throw isFailure(error) ? new UsageError(`--profile=${profiler}: ${error.message}`) : error;
  }
  const values: Record<string, unknown> = {};
  for (const name in declared) values[name] = name in named ? named[name] : unnamedValue(declared[name], named);
  return values as Values<Declared>;
}
