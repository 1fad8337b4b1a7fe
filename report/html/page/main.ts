/** The script of an exported page. It draws the page's JSON, and knows the kinds of part but no section. */
import type { Part, View } from '../../view';
import type { Page } from '../page-data';
import { element, Search } from './dom';
import { FlameGraph } from './flame';
import { drawSeries } from './series';
import { drawTable } from './table';

const page: Page = JSON.parse(document.getElementById('data')?.textContent ?? '');
const search = new Search();

function drawWarning(text: string): HTMLElement {
  return Object.assign(element('p', 'warning', text), { role: 'alert' });
}

function drawPart(part: Part): HTMLElement {
  switch (part.kind) {
    case 'table':
      return drawTable(part, search);
    case 'series':
      return drawSeries(part);
    case 'note':
      return part.warning ? drawWarning(part.text) : element('p', 'note', part.text);
    case 'facts':
      return element(
        'dl',
        '',
        ...part.facts.flatMap(([label, value]) => [element('dt', '', label), element('dd', '', value)]),
      );
  }
}

function drawView({ heading, summary = '', parts }: View, index: number): HTMLElement {
  const section = element('section', '', element('h2', '', heading, ' ', element('span', 'note', summary)));
  section.id = `section-${index}`;
  for (const part of parts) {
    const drawn = drawPart(part);
    const last = section.lastElementChild;
    if (part.kind !== 'series') section.append(drawn);
    else if (last?.className === 'timelines') last.append(drawn);
    else section.append(element('div', 'timelines', drawn));
  }
  return section;
}

function link(label: string, { id }: HTMLElement): HTMLElement {
  return Object.assign(element('a', '', label), { href: `#${id}` });
}

const flame = page.graphs.length > 0 ? new FlameGraph(page, search) : undefined;
const sections = page.views.map(drawView);
const links = sections.map((section, i) => link(page.views[i].heading, section));
if (flame) {
  sections.unshift(flame.section);
  links.unshift(link('Flame graph', flame.section));
}

document.title = `${page.title} · monoprof`;
const heading = element('h1', '', element('span', 'brand', 'monoprof'), page.title);
document.body.append(
  element('header', '', element('div', 'tools', heading, search.input), element('nav', '', ...links)),
  element('main', '', ...page.warnings.map(drawWarning), ...sections),
);
flame?.show();

document.addEventListener('keydown', (event) => {
  if (event.key === '/' && document.activeElement !== search.input) {
    event.preventDefault();
    search.input.focus();
  } else if (event.key === 'Escape') {
    if (search.text !== '') search.set('');
    else flame?.resetZoom();
  }
});
