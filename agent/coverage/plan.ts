/** From the options to the plan that the run's processes and its converter share. */
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { Addon } from '../../native';
import { type Format, METRICS, type Plan } from '../../proto/coverage';
import type { Rule } from '../../proto/coverage-filter';
import { UsageError } from '../../proto/errors';
import { cannotWrite, checkOutput, resolveOutput, type Target } from '../output';
import type { Run } from '../run';
import { parseRule, readFilterFile } from './filter-file';
import { type CoverageOptions, USUAL_NAMES } from './options';

export interface Output {
  format: Format;
  destination: Target;
  /** The folder that is made for it if need be. */
  folder?: string;
}

const STDOUT: Target = { kind: 'descriptor', name: 'stdout', fd: 1 };

export function outputsOf(options: CoverageOptions, run: Run): Output[] {
  const formats: Format[] = options.format.length > 0 ? options.format : ['mono'];
  const fileCount = formats.filter((format) => format !== 'text').length;
  return formats.map((format): Output => {
    if (format === 'text' && (fileCount > 0 || options.output === undefined)) return { format, destination: STDOUT };
    const usualName = format === 'text' ? '' : USUAL_NAMES[format];
    const destination = resolveOutput(options.output, usualName, run);
    const isInFolder = fileCount > 1 && options.output !== undefined;
    if (destination.kind !== 'file' && (isInFolder || format === 'html')) {
      throw new UsageError(`output=${options.output}: ${isInFolder ? 'several formats need' : 'html needs'} a folder`);
    }
    if (destination.kind !== 'file') {
      if (formats.length === 1) return { format, destination };
      throw new UsageError(`output=${options.output} takes one format; write to a file to have text as well`);
    }
    if (format === 'html') return { format, destination, folder: destination.path };
    if (!isInFolder) return { format, destination };
    const [name, path] = [join(destination.name, usualName), join(destination.path, usualName)];
    return { format, destination: { kind: 'file', name, path }, folder: destination.path };
  });
}

function checkFolder(folder: string): void {
  try {
    let existing = folder;
    while (!fs.existsSync(existing)) existing = dirname(existing);
    if (!fs.statSync(existing).isDirectory())
      throw new UsageError(`cannot write ${folder}: ${existing} is not a folder`);
    fs.accessSync(existing, fs.constants.W_OK);
  } catch (error) {
    throw cannotWrite(folder, error);
  }
}

export function checkOutputs(outputs: Output[], addon: Addon): void {
  for (const { destination, folder } of outputs) {
    if (folder !== undefined) checkFolder(folder);
    else if (destination !== STDOUT) checkOutput(destination, addon);
  }
}

/** So that a run which is killed leaves nothing that could be taken for its result. */
export function moveEarlierResults(outputs: Output[]): void {
  for (const { format, destination } of outputs) {
    if (destination.kind !== 'file' || /^\/(dev|proc)\//.test(destination.path)) continue;
    const path = format === 'html' ? join(destination.path, 'index.html') : destination.path;
    try {
      if (!fs.statSync(path, { throwIfNoEntry: false })?.isFile()) continue;
      const real = fs.realpathSync(path);
      fs.renameSync(real, `${real}.old`);
    } catch (error) {
      throw cannotWrite(destination.name, error);
    }
  }
}

export function rulesOf(options: CoverageOptions, run: Run, warn: (text: string) => void): Rule[] {
  const fromFiles = options['covfilter-file'].flatMap((name) => {
    const rules = readFilterFile(name, run.cwd);
    if (rules.length === 0) warn(`the filter file ${name} matches nothing: none of its lines starts with + or -`);
    return rules;
  });
  const given = options.covfilter.map((line) => {
    const rule = parseRule(line, 'covfilter');
    if (!rule) throw new UsageError(`covfilter=${line}: expected +[package]prefix or -[package]prefix`);
    return rule;
  });
  return [...fromFiles, ...given];
}

export function thresholdsOf(options: CoverageOptions): Plan['thresholds'] {
  const least = METRICS.map((metric) => [metric, options[metric] ?? options.threshold]);
  return Object.fromEntries(least.filter(([, percent]) => percent !== undefined));
}
