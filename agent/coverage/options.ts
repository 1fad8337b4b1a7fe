/** The options of `--profile=coverage`. */
import type { Format } from '../../proto/coverage';
import { UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { flag, type Option, text, type Values } from '../options/declare';
import { quoteWord } from '../options/quoting';

/** `text` goes to stdout. */
export const USUAL_NAMES: Record<Exclude<Format, 'text'>, string> = {
  mono: 'coverage.xml',
  lcov: 'lcov.info',
  cobertura: 'cobertura-coverage.xml',
  json: 'coverage-final.json',
  html: 'coverage',
};
const FORMATS = [...Object.keys(USUAL_NAMES), 'text'];

function repeatable<Item>(placeholder: string, help: string, read: (given: string) => Item): Option<Item[]> {
  const parse = (given: string, earlier: Item[]): Item[] => [...new Set([...earlier, read(given)])];
  return { help: `${help}; repeatable`, absent: [], value: { placeholder, parse } };
}

function readFormat(given: string): Format {
  const name = given.toLowerCase() === 'xml' ? 'mono' : given.toLowerCase();
  if (FORMATS.includes(name)) return name as Format;
  throw new UsageError(`unknown format.${didYouMean(name, FORMATS)} (formats: ${FORMATS.join(', ')})`);
}

function threshold(what: string): Option<number | undefined> {
  const parse = (given: string): number => {
    if (/^\d+(\.\d+)?%?$/.test(given) && Number.parseFloat(given) <= 100) return Number.parseFloat(given);
    throw new UsageError('expected a percentage from 0 to 100');
  };
  const help = `Fail an otherwise successful run that covers less than P% of ${what}`;
  return { help, absent: undefined, value: { placeholder: 'P', parse } };
}

export const COVERAGE_OPTIONS = {
  output: text(
    'F',
    `Write to F (default ${USUAL_NAMES.mono}), +F (adds .PID), #N (a descriptor) or |CMD; a folder for several formats`,
  ),
  format: repeatable('NAME', `One of ${FORMATS.join(', ')} (default mono)`, readFormat),
  'covfilter-file': repeatable(
    'F',
    'Choose what is covered by the +[package]prefix and -[package]prefix lines of F',
    String,
  ),
  covfilter: repeatable('LINE', 'One such line', String),
  all: flag("Add the program's files that never loaded"),
  threshold: threshold('any of the four below'),
  statements: threshold('statements'),
  branches: threshold('branches'),
  functions: threshold('functions'),
  lines: threshold('lines'),
};

export type CoverageOptions = Values<typeof COVERAGE_OPTIONS>;

/** `cov[:PACKAGE[/PATH]]` as it is spelled today. */
export function fromOlderSpelling(profile: string): string {
  const rest = profile.slice('cov:'.length);
  if (rest === '' || rest === 'help' || rest.includes('=')) return `coverage:${rest}`;
  const parts = rest.split('/');
  const name = parts.splice(0, rest.startsWith('@') ? 2 : 1).join('/');
  return `coverage:covfilter=${quoteWord(`+[${name}]${parts.join('/')}`)}`;
}
