/** The way in: what changed between two runs, computed once for text, JSON and the page. */
import { Failure } from '../../proto/errors';
import { chooseStacks, measureNamed, STACK_SECTIONS, sectionsWithStacks } from '../export/choose';
import type { LoadOptions } from '../load';
import { computeReport, DEFAULT_OPTIONS, type Report, sectionNamed } from '../report';
import { commandOf, type HeaderData } from '../sections/header';
import type { SampleData } from '../sections/sample-data';
import { printable } from '../text/terminal';
import { type Comparison, compare } from './compare';
import { type Regression, regressionsOf } from './gate';
import { JointStacks, type Side } from './joint';
import { comparePauses, PAUSE_SECTIONS, type PauseChange } from './pauses';

export interface DiffOptions {
  /** Only this section's stacks. */
  data?: string;
  measure?: string;
  relative?: boolean;
  failAbove?: number;
}

interface RunFacts {
  file: string;
  command: string;
  durationMs: number;
  complete: boolean;
}

/** The JSON. It also has a ComparisonData under the name of each section that was compared. */
export interface DiffData extends Record<Side, RunFacts> {
  relative: boolean;
  pauses: PauseChange[];
  gate: { percent: number; passed: boolean; regressions: Regression[] } | null;
  warnings: string[];
}

export interface Diff {
  data: DiffData;
  joint: JointStacks;
  comparisons: Comparison[];
  /** The later run's folder. */
  cwd: string;
  /** What only one of the runs recorded. */
  notes: string[];
}

export function loadForDiff(load: LoadOptions): Promise<Report> {
  return computeReport(load, ['header', ...STACK_SECTIONS, ...PAUSE_SECTIONS].map(sectionNamed), DEFAULT_OPTIONS);
}

const headerOf = ({ data }: Report): HeaderData => data.header as HeaderData;
const fileOf = ({ run }: Report): string => run.logs[0].file;

function factsOf(report: Report): RunFacts {
  const { argv, cwd, durationMs, complete } = headerOf(report);
  return { file: fileOf(report), command: commandOf(argv, cwd), durationMs, complete };
}

function checkClocks(before: Report, after: Report): void {
  const [earlier, later] = [before, after].map(({ data }) => (data.sample as SampleData).clock);
  if (earlier === later) return;
  const [cpu, wall] = (earlier === 'cpu' ? [before, after] : [after, before]).map(fileOf);
  throw new Failure(
    printable(`${cpu} has CPU time and ${wall} wall time. Record both with sample, or both with sample-real`),
  );
}

function sectionsToCompare(reports: Report[], hasPauses: boolean, options: DiffOptions): string[] {
  const [earlier, later] = reports.map(sectionsWithStacks);
  const shared = earlier.filter((name) => later.includes(name));
  const canDoWithout = hasPauses && options.failAbove === undefined;
  if (options.data === undefined && options.measure === undefined && (shared.length > 0 || canDoWithout)) return shared;
  const wanted = options.data ?? shared[0] ?? earlier[0] ?? later[0] ?? 'sample';
  // It throws for a log that lacks them.
  for (const report of reports) chooseStacks(report, wanted);
  return [wanted];
}

/** The time of calls is wall time under instrumentation, and the noisiest. It is judged when there is no other. */
function gateOf(joint: JointStacks, comparisons: Comparison[], percent: number): DiffData['gate'] {
  const judged = comparisons.filter(({ section }) => section !== 'call' || comparisons.length === 1);
  const regressions = judged.flatMap((comparison) => regressionsOf(joint, comparison, percent));
  return { percent, passed: regressions.length === 0, regressions };
}

export function diffReports(before: Report, after: Report, options: DiffOptions): Diff {
  const { relative = false, failAbove } = options;
  const pauses = comparePauses(before, after);
  const sections = sectionsToCompare([before, after], pauses.length > 0, options);
  if (sections.includes('sample')) checkClocks(before, after);
  const [earlier, later] = [before, after].map((report) => {
    const measures = sections.map((section) => measureNamed(report, section, options.measure));
    return { run: report.run, measures, trees: measures.map(({ tree }) => tree) };
  });
  const joint = new JointStacks(earlier, later);
  const comparisons = sections.map((section, i) =>
    compare(joint, section, { before: earlier.measures[i], after: later.measures[i] }, relative),
  );
  const notes = [before, after].flatMap((report) =>
    sectionsWithStacks(report)
      .filter((name) => !sections.includes(name) && options.data === undefined && options.measure === undefined)
      .map((name) => `Only ${fileOf(report)} has ${sectionNamed(name).recording?.events}, so they are not compared.`),
  );
  const data: DiffData = {
    before: factsOf(before),
    after: factsOf(after),
    relative,
    pauses,
    gate: failAbove === undefined ? null : gateOf(joint, comparisons, failAbove),
    warnings: [...new Set([before, after].flatMap((report) => headerOf(report).warnings))],
  };
  return { data, joint, comparisons, cwd: headerOf(after).cwd, notes };
}

export function diffJson({ data, comparisons }: Diff): object {
  return { ...data, ...Object.fromEntries(comparisons.map((one) => [one.section, one.data])) };
}
