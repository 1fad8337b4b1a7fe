/** The whole report as a page, with a flame graph for every measure that the log has. */
import { hasWeight, STACK_SECTIONS } from '../export/choose';
import type { RunFormat, Source, Stacks } from '../export/format';
import { isUnrecorded, viewOf } from '../report';
import { htmlDocument } from './document';

function writePage({ report, title, warnings }: Source, chosen: Stacks | undefined): Uint8Array {
  const { run, sections } = report;
  // The number of samples draws the same picture as their time.
  const others = STACK_SECTIONS.flatMap((name) => report.measures(name)).filter(
    (measure) => measure !== chosen?.measure && measure.name !== 'samples' && hasWeight(measure),
  );
  return htmlDocument({
    title,
    cwd: run.logs[0].process?.cwd,
    warnings,
    graphs: [...(chosen ? [chosen.measure] : []), ...others].map((measure) => ({ tables: run, measure })),
    views: sections.filter((section) => !isUnrecorded(report, section)).map((section) => viewOf(report, section)),
  });
}

export const html: RunFormat = {
  name: 'html',
  endings: ['.html', '.htm'],
  holds: 'sections',
  start: () => ({ write: writePage }),
};
