/** Finds the stacks that `--data` and `--measure` ask for, or says why there are none. */
import { Failure, UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import type { Measure } from '../model/measure';
import { ROOT } from '../model/stacks';
import { isUnrecorded, type Report, sectionNamed } from '../report';
import { SECTIONS } from '../sections';
import { printable } from '../text/terminal';
import type { Stacks } from './format';

/** The sections that have stacks, in the order of preference. */
export const STACK_SECTIONS = ['sample', 'alloc', 'call'].filter((name) => SECTIONS.some((one) => one.name === name));

export function hasWeight(measure: Measure | undefined): boolean {
  return measure !== undefined && measure.tree.total[ROOT] > 0;
}

export function sectionsWithStacks(report: Report): string[] {
  return STACK_SECTIONS.filter((name) => report.measures(name).some(hasWeight));
}

function whyEmpty(report: Report, name: string): string {
  const section = sectionNamed(name);
  const { events = name, options = [name] } = section.recording ?? {};
  const { logs, filter } = report.run;
  const isFiltered = filter.fromMicros > 0 || filter.toMicros < Infinity || filter.threads.length > 0;
  const others = sectionsWithStacks(report).map((other) => `--data ${other}`);
  const offer = others.length > 0 ? `. It has ${others.join(' and ')}` : '';
  if (isFiltered && !isUnrecorded(report, section)) {
    return `${logs[0].file} has no ${events} in the time and threads that were chosen${offer}`;
  }
  const how = isUnrecorded(report, section) ? 'Record them' : 'None were taken before it ended. They are recorded';
  return `${logs[0].file} has no ${events}. ${how} with --profile=log:${options[0]}${offer}`;
}

/** The measure may have no weight, as when nothing is live. */
export function measureNamed(report: Report, section: string, name?: string): Measure {
  const measures = report.measures(section);
  const measure = name === undefined ? measures[0] : measures.find((one) => one.name === name);
  if (measure) return measure;
  const names = measures.map((one) => one.name);
  const hint = didYouMean(name ?? '', names);
  throw new UsageError(
    printable(`--measure: --data ${section} has no "${name}".${hint} (it has: ${names.join(', ')})`),
  );
}

export function chooseStacks(report: Report, section: string, measureName?: string): Stacks {
  const measure = measureNamed(report, section, measureName);
  if (!sectionsWithStacks(report).includes(section)) throw new Failure(printable(whyEmpty(report, section)));
  if (!hasWeight(measure)) {
    throw new Failure(printable(`--measure ${measure.name} is zero throughout ${report.run.logs[0].file}`));
  }
  return { section, measure };
}
