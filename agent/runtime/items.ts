/** The comma-separated `name=value` lists of Mono's runtime settings. */
import { isFailure, UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { type Options, readValue, splitAssignment, type Values } from '../options/declare';

export interface Items<Declared extends Options> {
  values: Values<Declared>;
  /** One line for the items that Mono knows and Node has nothing for, if there were any. */
  warnings: string[];
}

export function readItems<Declared extends Options>(
  label: string,
  list: string,
  declared: Declared,
  withoutCounterpart: string[],
): Items<Declared> {
  const values = Object.fromEntries(Object.entries(declared).map(([name, { absent }]) => [name, absent]));
  const ignored: string[] = [];
  try {
    for (const item of list.split(',').filter((part) => part.trim() !== '')) {
      const [name, given] = splitAssignment(item.trim());
      if (Object.hasOwn(declared, name)) {
        values[name] = readValue(name, declared[name], given, values[name]);
      } else if (withoutCounterpart.includes(name)) {
        ignored.push(name);
      } else {
        const place = `at position ${list.indexOf(item) + 1}`;
        throw new UsageError(`unknown item "${name}" ${place}.${didYouMean(name, Object.keys(declared))}`);
      }
    }
  } catch (error) {
    throw isFailure(error) ? new UsageError(`${label}: ${error.message}`) : error;
  }
  const warnings =
    ignored.length === 0 ? [] : [`${label}: no counterpart in Node.js, so no effect: ${ignored.join(', ')}`];
  return { values: values as Values<Declared>, warnings };
}
