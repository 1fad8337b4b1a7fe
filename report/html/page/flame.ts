import flamegraph, { type Chart } from 'd3-flame-graph';
import { select } from 'd3-selection';
import { formatShare, plural } from '../../text/numbers';
import type { Graph, Page } from '../page-data';
import { button, element, formatNumber, type Search } from './dom';

/** `index` is its place in the graph's columns. */
interface Frame {
  index: number;
  value: number;
  children: Frame[];
}

const HINT = 'Point at a frame for its numbers. Click to zoom in; Esc zooms out.';
/** d3-flame-graph recurses, and a browser's stack is small. */
const MAX_DEPTH = 1000;

function framesOf({ depth, total }: Graph): Frame {
  const path: Frame[] = [];
  depth.forEach((level, index) => {
    if (level > MAX_DEPTH) return;
    path[level] = { index, value: total[index], children: [] };
    path[level - 1]?.children.push(path[level]);
  });
  return path[0];
}

/** From -1, all of it is gone in the later run, to 1, all of it is new. */
function changeOf({ total, other }: Graph, index: number): number {
  if (!other) return 0;
  const change = (total[index] - other.total[index]) / Math.max(total[index], other.total[index], 1);
  return other.isEarlier ? change : -change;
}

export class FlameGraph {
  readonly section: HTMLElement;
  private readonly picture = element('div', 'flame');
  private readonly details = element('p', 'details', HINT);
  private readonly legend = element('div', 'legend');
  private readonly found = element('span', 'found');
  private readonly zoomOut = button('Zoom out', () => this.resetZoom());
  private readonly tabs: HTMLButtonElement[];
  private graph: Graph;
  private chart: Chart<Frame> | undefined;
  /** By function. */
  private matching: boolean[] = [];

  constructor(
    private readonly page: Page,
    private readonly search: Search,
  ) {
    this.graph = page.graphs[0];
    this.tabs = page.graphs.map((graph) => button(graph.title, () => this.show(graph)));
    const tools = element('div', 'tools', element('div', 'tabs', ...this.tabs), this.found, this.zoomOut);
    this.section = element('section', '', tools, this.details, this.picture, this.legend);
    this.section.id = 'flame-graph';
    search.onChange(() => {
      this.findMatches();
      this.chart?.update();
    });
    new ResizeObserver(() => this.chart?.width(this.picture.clientWidth).update()).observe(this.picture);
  }

  /** Call it once the section is in the document, and so has a width. */
  show(graph = this.graph): void {
    this.graph = graph;
    for (const [i, tab] of this.tabs.entries()) tab.ariaPressed = String(this.page.graphs[i] === graph);
    this.findMatches();
    this.drawLegend();
    this.zoomOut.disabled = true;
    this.chart?.destroy();
    const top = framesOf(graph);
    this.chart = flamegraph<Frame>()
      .width(this.picture.clientWidth)
      .cellHeight(20)
      .minFrameSize(1)
      .transitionDuration(0)
      .inverted(true)
      .resetHeightOnZoom(true)
      .getName(({ data }) => this.page.functions[graph.function[data.index]][0])
      .setLabelHandler(({ data }) => this.describe(data.index))
      .setColorMapper(({ data }) => this.colorOf(data.index))
      .setDetailsHandler((label) => {
        this.details.textContent = label ?? HINT;
      })
      .onClick(({ data }) => {
        this.zoomOut.disabled = data === top;
      });
    select(this.picture).datum(top).call(this.chart);
  }

  resetZoom(): void {
    this.chart?.resetZoom();
  }

  private amount(weight: number, signed = false): string {
    return formatNumber(this.graph.type, weight / this.graph.divisor, signed);
  }

  private describe(index: number): string {
    const { total, self, other, function: functionOf } = this.graph;
    const [name, place] = this.page.functions[functionOf[index]];
    const change = (here: number, there: number): string => {
      const [before, after] = other?.isEarlier ? [there, here] : [here, there];
      return `${this.amount(before)} → ${this.amount(after)} (${this.amount(after - before, true)})`;
    };
    const numbers = other
      ? `${change(total[index], other.total[index])}, self ${change(self[index], other.self[index])}`
      : `${this.amount(total[index])} (${formatShare(total[index] / total[0])}), self ${this.amount(self[index])}`;
    return [name, numbers, place].filter(Boolean).join('  ·  ');
  }

  /** The colours are the style sheet's, so they follow a change to dark or light. */
  private colorOf(index: number): string {
    const { graph, page } = this;
    const id = graph.function[index];
    if (this.matching[id]) return 'var(--match)';
    if (this.search.text !== '' || (index === 0 && !graph.other)) return 'var(--unknown)';
    if (graph.other) {
      const change = changeOf(graph, index);
      const strength = Math.round(Math.min(1, Math.abs(change) * 2) * 100);
      return `color-mix(in oklab, var(--${change > 0 ? 'worse' : 'better'}) ${strength}%, var(--unknown))`;
    }
    // Neighbours of one kind differ a little.
    return `color-mix(in oklab, var(--${page.categories[graph.category[index]].name}) ${100 - ((id * 7) % 5) * 6}%, var(--page))`;
  }

  private findMatches(): void {
    const { search, graph } = this;
    const matches = ([name, place]: string[], id: number) => id > 0 && (search.matches(name) || search.matches(place));
    this.matching = search.text === '' ? [] : this.page.functions.map(matches);
    let weight = 0;
    let matchDepth = Infinity;
    graph.depth.forEach((depth, index) => {
      if (depth > matchDepth) return;
      matchDepth = this.matching[graph.function[index]] ? depth : Infinity;
      if (matchDepth === depth) weight += graph.total[index];
    });
    const amount = `${this.amount(weight)} (${formatShare(weight / graph.total[0])})`;
    this.found.textContent = search.text === '' ? '' : `Matches: ${graph.omitted > 0 ? 'at least ' : ''}${amount}`;
  }

  private drawLegend(): void {
    const { other, category, depth, omitted } = this.graph;
    const used = new Set(category.slice(1));
    const kinds = other
      ? [
          { name: 'worse', label: 'More in the later run' },
          { name: 'better', label: 'Less in the later run' },
        ]
      : this.page.categories.filter((_, i) => used.has(i));
    const keys = kinds.map(({ name, label }) => {
      const swatch = element('i');
      swatch.style.background = `var(--${name})`;
      return element('span', '', swatch, label);
    });
    const hidden = omitted + depth.filter((level) => level > MAX_DEPTH).length;
    const limit = `${plural(hidden, 'very narrow or deep frame')} left out, but counted in their callers`;
    this.legend.replaceChildren(...keys, ...(hidden > 0 ? [element('span', '', limit)] : []));
  }
}
