/** Turns weighted stacks and views into the data of a page that stays small whatever the log holds. */
import { entryOf } from '../model/arrays';
import { CATEGORIES, categorise } from '../model/categories';
import { FlameTree, placeNodes } from '../model/flame';
import { type Measure, SHOWN_AS } from '../model/measure';
import type { Run } from '../model/run';
import { ROOT } from '../model/stacks';
import type { WeightedTree } from '../model/weights';
import { CATEGORY_LABELS } from '../sections/sample-view';
import { formatCount, plural } from '../text/numbers';
import { formatPlace } from '../text/paths';
import { printable, printableJson } from '../text/terminal';
import type { Cell, Part, View } from '../view';
import type { Graph, Page } from './page-data';

/** With the script and the style, a file stays under 5 MB. */
const MAX_DATA_BYTES = 4_500_000;
/** Each is halved until the data fits. */
const LIMITS = { frames: 40_000, rows: 1000, parts: 200, characters: 4000 };
const MIN_CHARACTERS = 120;

export interface GraphSource {
  tables: Pick<Run, 'functions' | 'stacks'>;
  measure: Measure;
  other?: { isEarlier: boolean; tree: WeightedTree };
}

export interface PageSource {
  title: string;
  cwd?: string;
  warnings: string[];
  graphs: GraphSource[];
  views: View[];
}

class PageBuilder {
  private readonly functions: Page['functions'] = [['all', '']];
  private readonly functionIndexes = new Map<object, number>();

  constructor(
    private readonly source: PageSource,
    private readonly scale: number,
  ) {}

  private limit(what: keyof typeof LIMITS): number {
    return Math.ceil(LIMITS[what] * this.scale);
  }

  private text(text: string): string {
    const limit = Math.max(MIN_CHARACTERS, this.limit('characters'));
    return text.length > limit ? `${printable(text.slice(0, limit))}…` : printable(text);
  }

  private graph({ tables, measure, other }: GraphSource): Graph {
    const { functions, stacks } = tables;
    const { tree, title, unit } = measure;
    const top = new FlameTree(stacks, tree).prune({ maxNodes: this.limit('frames') });
    const kept = placeNodes(top).map(({ node }) => node.stack);
    const categories = categorise(tables);
    const indexOf = (stack: number): number => {
      if (stack === ROOT) return 0;
      const info = functions.all[stacks.function[stack]];
      const add = () => this.functions.push([this.text(info.name), this.text(formatPlace(info, this.source.cwd))]) - 1;
      return entryOf(this.functionIndexes, info, add);
    };
    const column = (weights: Float64Array): number[] => kept.map((stack) => Math.round(weights[stack]));
    return {
      title,
      ...SHOWN_AS[unit],
      depth: kept.map((stack) => stacks.depth[stack]),
      function: kept.map(indexOf),
      total: column(tree.total),
      self: column(tree.self),
      category: kept.map((stack) => categories[stack]),
      other: other && { isEarlier: other.isEarlier, total: column(other.tree.total), self: column(other.tree.self) },
      omitted: Math.max(0, tree.total.reduce((count, weight) => count + Number(weight > 0), 0) - kept.length),
    };
  }

  private cell(cell: Cell): Cell {
    if (cell === null || typeof cell === 'number') return cell;
    return this.text(typeof cell === 'string' ? cell : formatPlace(cell, this.source.cwd));
  }

  private part(part: Part): Part[] {
    switch (part.kind) {
      case 'table': {
        const rows = part.rows
          .slice(0, this.limit('rows'))
          .map(({ cells }) => ({ cells: cells.map((c) => this.cell(c)) }));
        const timelines = part.rows
          .slice(0, Math.min(rows.length, part.brief ?? Infinity))
          .flatMap(({ series }) => (series ? this.part(series) : []));
        const table = { ...part, title: part.title && this.text(part.title), rows };
        if (rows.length === part.rows.length) return [...timelines, table];
        const text = `This page holds the first ${formatCount(rows.length)} of ${plural(part.rows.length, 'row')}.`;
        return [...timelines, table, { kind: 'note', text }];
      }
      case 'facts':
        return [{ ...part, facts: part.facts.map(([label, value]) => [this.text(label), this.text(value)]) }];
      case 'note':
        return [{ ...part, text: this.text(part.text) }];
      case 'series':
        return [{ ...part, title: this.text(part.title) }];
    }
  }

  private view({ heading, summary = '', parts }: View): View {
    const kept = parts.slice(0, this.limit('parts')).flatMap((part) => this.part(part));
    const more = parts.length - this.limit('parts');
    if (more > 0) kept.push({ kind: 'note', text: `This page leaves out ${plural(more, 'more part')}.` });
    return { heading: this.text(heading), summary: this.text(summary), parts: kept };
  }

  build(): Page {
    const { title, warnings, graphs, views } = this.source;
    const shown = warnings.slice(0, this.limit('parts')).map((text) => this.text(text));
    if (shown.length < warnings.length) shown.push(`… ${plural(warnings.length - shown.length, 'more warning')}`);
    return {
      title: this.text(title),
      warnings: shown,
      graphs: graphs.map((graph) => this.graph(graph)),
      functions: this.functions,
      categories: CATEGORIES.map((name) => ({ name, label: CATEGORY_LABELS[name] })),
      views: views.map((view) => this.view(view)),
    };
  }
}

/** The JSON of a Page. It has no "<", so no text in it can end the element that holds it. */
export function pageJson(source: PageSource): string {
  for (let scale = 1; ; scale /= 2) {
    const json = printableJson(new PageBuilder(source, scale).build()).replaceAll('<', '\\u003c');
    if (Buffer.byteLength(json) <= MAX_DATA_BYTES || LIMITS.frames * scale < 1) return json;
  }
}
