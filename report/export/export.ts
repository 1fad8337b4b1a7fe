/** Reads logs once, and turns them into a file of one format. */
import type { LoadOptions } from '../load';
import type { Run } from '../model/run';
import { computeReport, DEFAULT_OPTIONS, DEFAULT_SECTIONS, sectionNamed } from '../report';
import { commandOf, type HeaderData } from '../sections/header';
import { chooseStacks, STACK_SECTIONS, sectionsWithStacks } from './choose';
import type { Format, RunFormat, Source } from './format';

export interface ExportOptions {
  format: Format;
  /** The section whose stacks are wanted. */
  data?: string;
  measure?: string;
}

export interface PreparedExport {
  run: Run;
  /** Throws a Failure if the logs lack the data. `warn` hears what the format leaves out. */
  write(warn: Source['warn']): Uint8Array;
}

export async function prepareExport(load: LoadOptions, options: ExportOptions): Promise<PreparedExport> {
  const { format, data, measure } = options;
  const sections = format.holds === 'sections' ? DEFAULT_SECTIONS : ['header', ...STACK_SECTIONS].map(sectionNamed);
  let exporter: ReturnType<RunFormat['start']> | undefined;
  const report = await computeReport(load, sections, DEFAULT_OPTIONS, (run) => {
    exporter = format.start(run) as ReturnType<RunFormat['start']>;
    return exporter.collectors ?? [];
  });
  const { argv, cwd, warnings } = report.data.header as HeaderData;
  const title = commandOf(argv, cwd) || report.run.logs[0].file;
  const needsStacks = format.holds === 'stacks';
  return {
    run: report.run,
    write(warn) {
      const found = needsStacks ? undefined : sectionsWithStacks(report).at(0);
      const section = data ?? found ?? (needsStacks || measure !== undefined ? 'sample' : undefined);
      const stacks = section === undefined ? undefined : chooseStacks(report, section, measure);
      return (exporter as NonNullable<typeof exporter>).write({ report, title, warnings, warn }, stacks);
    },
  };
}
