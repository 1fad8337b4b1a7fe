/** The tabs: the overview, the flame graph, and one for each section of the report. */
import { DEFAULT_SECTIONS, viewOf } from '../report';
import type { Section } from '../section';
import type { View } from '../view';
import { FlamePage } from './flame-page';
import { functionPageOfRow } from './function-page';
import { HEAPSHOT, type Model } from './model';
import { OverviewPage } from './overview-page';
import { cached, type Host, type Page } from './page';
import { ViewPage } from './view-page';

export interface Tab {
  name: string;
  page: Page;
  isEmpty(model: Model): boolean;
}

function sectionTab(host: Host, section: Section, heapshotView: () => View): Tab {
  const { name, recording } = section;
  if (name === HEAPSHOT)
    return { name, page: new ViewPage(host, heapshotView), isEmpty: (model) => model.heapshotRecords === 0 };
  const view = cached((model: Model) => viewOf(model.report, section));
  return {
    name,
    page: new ViewPage(
      host,
      () => view(host.model),
      (row) => functionPageOfRow(host, name, row),
    ),
    isEmpty: ({ report }) => recording?.isEmpty(report.data[name]) ?? false,
  };
}

export function makeTabs(host: Host, heapshotView: () => View): Tab[] {
  // These two lead a printed report. Here the keys 1 to 9 are kept for the tabs that most logs fill.
  const [header, crash, ...sections] = DEFAULT_SECTIONS;
  return [
    { name: 'overview', page: new OverviewPage(host), isEmpty: () => false },
    { name: 'flame', page: new FlamePage(host), isEmpty: () => false },
    ...[...sections, crash, header].map((section) => sectionTab(host, section, heapshotView)),
  ];
}
