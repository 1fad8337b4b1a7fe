/** Computes sections once, as data, and turns them into views for any renderer. */

import { UsageError } from '../proto/errors';
import { didYouMean } from '../proto/suggest';
import { type LoadOptions, loadRun } from './load';
import { entryOf } from './model/arrays';
import type { Collector } from './model/log-reader';
import type { Measure } from './model/measure';
import type { Run } from './model/run';
import { wasEverRecorded } from './model/switches';
import type { Accumulator, Section, SectionOptions } from './section';
import { SECTIONS } from './sections';
import { plural } from './text/numbers';
import { printable } from './text/terminal';
import type { Part, View } from './view';

export const DEFAULT_SECTIONS = SECTIONS.filter(({ onRequest }) => !onRequest);
export const DEFAULT_OPTIONS: SectionOptions = {
  traces: false,
  maxFrames: 8,
  allocSort: 'bytes',
  countersSort: 'category',
  methodSort: 'self',
};
const BRIEF_WARNINGS = 10;

export interface Report {
  run: Run;
  sections: Section[];
  options: SectionOptions;
  /** By section name. This is the JSON report. */
  data: Record<string, unknown>;
  /** The weighted stacks of a section, the main measure first. None if it has none, or was not computed. */
  measures(section: string): Measure[];
}

export function sectionNamed(name: string): Section {
  const section = SECTIONS.find((candidate) => candidate.name === name);
  if (section) return section;
  const names = SECTIONS.map((candidate) => candidate.name);
  throw new UsageError(
    printable(`--reports: unknown section "${name}".${didYouMean(name, names)} (all sections: ${names.join(', ')})`),
  );
}

/** `others` see the same blocks in the same pass. */
export async function computeReport(
  load: LoadOptions,
  sections: Section[],
  options: SectionOptions,
  others: (run: Run) => Collector[] = () => [],
): Promise<Report> {
  let accumulators: Accumulator<unknown>[] = [];
  const run = await loadRun(load, (started) => {
    accumulators = sections.map((section) => section.start(started, options));
    return [
      ...accumulators.filter((one): one is Accumulator<unknown> & Collector => one.add !== undefined),
      ...others(started),
    ];
  });
  const data: Report['data'] = {};
  for (const [i, { name }] of sections.entries()) {
    load.progress?.update(`Computing ${name}`);
    data[name] = await accumulators[i].finish(load.progress);
  }
  const measured = new Map<string, Measure[]>();
  const measures = (name: string): Measure[] =>
    entryOf(measured, name, () => accumulators[sections.findIndex((one) => one.name === name)]?.measures?.() ?? []);
  return { run, sections, options, data, measures };
}

/** Whether the section is empty because the run was recorded without its events. */
export function isUnrecorded({ run, data }: Report, { name, recording }: Section): boolean {
  if (!recording?.isEmpty(data[name])) return false;
  return run.logs.every((log) => log.process && !wasEverRecorded(log, recording.options));
}

export function viewOf(report: Report, section: Section): View {
  const { name, heading, recording } = section;
  const data = report.data[name];
  if (!recording?.isEmpty(data)) return { heading, ...section.view(data, report.options) };
  const how = recording.how ?? recording.options.map((option) => `--profile=log:${option}`)[0];
  const summary =
    how && isUnrecorded(report, section)
      ? `not recorded. Record ${recording.events} with ${how}`
      : `no ${recording.events}`;
  return { heading, summary, parts: [] };
}

export function warningsView(warnings: string[], all: boolean): View {
  const shown = all ? warnings : warnings.slice(0, BRIEF_WARNINGS);
  const parts = shown.map((text): Part => ({ kind: 'note', text, warning: true }));
  if (shown.length < warnings.length) {
    parts.push({ kind: 'note', text: `… ${plural(warnings.length - shown.length, 'more warning')} (--verbose)` });
  }
  return { heading: 'Limits of this report', parts };
}
