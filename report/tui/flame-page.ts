/** The flame graph, drawn downwards from the root. */
import { CATEGORIES, type Category, categorise } from '../model/categories';
import { FlameTree, placeNodes } from '../model/flame';
import { type Measure, SHOWN_AS } from '../model/measure';
import { ROOT } from '../model/stacks';
import { formatShare } from '../text/numbers';
import { formatPlace } from '../text/paths';
import { FORMATS } from '../text/table';
import { paint, printable } from '../text/terminal';
import type { Frame } from '../view';
import { functionPage, isSame, type MeasureName } from './function-page';
import { MEASURED, type Model } from './model';
import { type Canvas, Cursor, cached, fitted, type Host, type Page, reversed } from './page';
import { sourcePage } from './text-page';

/** Light colours of the 256-colour palette under black text, which read on any background. */
const COLOURS: Record<Category, number> = {
  ...{ own: 215, dependencies: 150, node: 152, gc: 217 },
  ...{ compile: 183, native: 187, idle: 252, unknown: 250 },
};
const MATCH_COLOUR = 213;
const ROWS_ABOVE_GRAPH = 2;
const ALL: Frame = { name: 'all', file: '', line: 0 };

interface Box {
  stack: number;
  from: number;
  to: number;
}

interface Graph {
  name: MeasureName;
  measure: Measure;
  tree: FlameTree;
  categories: Uint8Array;
}

function graphOf({ report }: Model, choice: number): Graph | undefined {
  const offered = MEASURED.flatMap((section) =>
    report.measures(section).map((measure, index) => ({ name: { section, index }, measure })),
  );
  const filled = offered.filter(({ measure }) => measure.tree.total[ROOT] > 0);
  const chosen = filled[choice % filled.length];
  return (
    chosen && {
      ...chosen,
      tree: new FlameTree(report.run.stacks, chosen.measure.tree),
      categories: categorise(report.run),
    }
  );
}

/** The boxes of each depth below `root`, from left to right. One narrower than a column is left out. */
function layOut({ tree, measure }: Graph, root: number, columns: number): Box[][] {
  const perColumn = measure.tree.total[root] / columns;
  const levels: Box[][] = [];
  for (const { node, depth, offset } of placeNodes(tree.prune({ root, minWeight: perColumn }))) {
    levels[depth] ??= [];
    levels[depth].push({
      stack: node.stack,
      from: Math.round(offset / perColumn),
      to: Math.round((offset + node.total) / perColumn),
    });
  }
  return levels;
}

export class FlamePage implements Page {
  readonly hints = '←↑↓→ move  Enter zoom  Esc out  f callers  o source  m measure';
  private choice = 0;
  /** As paths from the root, which outlast a new reading of a live log. */
  private zooms: Frame[][] = [];
  private selection: Frame[] = [];
  private readonly depth = new Cursor();
  private levels: Box[][] = [];
  private readonly graphFor = cached(graphOf);
  private readonly layOut = cached(layOut);

  private readonly matchedWeight = cached(({ measure }: Graph, search: string): number => {
    const { stacks, functions } = this.host.model.report.run;
    const isMatch = functions.all.map((frame) => this.isMatch(frame, search));
    const within = new Uint8Array(stacks.size);
    let weight = 0;
    for (let stack = 1; stack < stacks.size; stack++) {
      within[stack] = Number(within[stacks.parent[stack]] === 1 || isMatch[stacks.function[stack]]);
      weight += within[stack] * measure.tree.self[stack];
    }
    return weight;
  });

  constructor(private readonly host: Host) {}

  draw(canvas: Canvas): string[] {
    const graph = this.graph();
    if (!graph) return [fitted('No stacks. Record them with --profile=log:sample, gcalloc or calls', canvas.columns)];
    const root = this.find(graph, this.zooms.at(-1) ?? []);
    this.levels = this.layOut(graph, root, canvas.columns);
    const selected = this.visibleSelection(graph, root);
    this.depth.index = this.levelOf(selected);
    // A few rows of callees stay in sight below the selection.
    const height = canvas.rows - ROWS_ABOVE_GRAPH;
    this.depth.fit(this.levels.length, Math.max(1, height - 3));
    this.depth.top = Math.max(0, Math.min(this.depth.top, this.levels.length - height));
    const rows = this.levels
      .slice(this.depth.top, this.depth.top + height)
      .map((boxes) => this.drawLevel(boxes, graph, selected, canvas));
    return [...this.drawHeading(graph, root, selected, canvas), ...rows];
  }

  key(name: string): boolean {
    const graph = this.graph();
    if (!graph) return false;
    const { parent } = this.host.model.report.run.stacks;
    const selected = this.find(graph, this.selection);
    const level = this.levelOf(selected);
    const row = this.levels[level] ?? [];
    const beside = (step: number): Box | undefined => row[row.findIndex(({ stack }) => stack === selected) + step];
    const actions: Record<string, () => unknown> = {
      up: () => level > 0 && this.select(parent[selected]),
      down: () => this.select(this.levels[level + 1]?.find(({ stack }) => parent[stack] === selected)?.stack),
      left: () => this.select(beside(-1)?.stack),
      right: () => this.select(beside(1)?.stack),
      home: () => this.select(this.levels[0]?.[0].stack),
      end: () => this.select(this.levels.findLast((boxes) => boxes[0].from === 0)?.[0].stack),
      enter: () => level > 0 && this.zooms.push(this.selection),
      f: () => selected !== ROOT && this.host.open(functionPage(this.host, graph.name, this.frameOf(selected))),
      o: () => this.host.open(sourcePage(this.frameOf(selected))),
      m: () => this.choice++,
    };
    if (name === 'escape') return this.zooms.pop() !== undefined;
    // With nothing beside the selection, the sideways keys change the tab as they do elsewhere.
    if (!Object.hasOwn(actions, name) || (selected === ROOT && (name === 'left' || name === 'right'))) return false;
    actions[name]();
    return true;
  }

  click(column: number, row: number): void {
    const graph = this.graph();
    const box =
      row >= ROWS_ABOVE_GRAPH &&
      this.levels[this.depth.top + row - ROWS_ABOVE_GRAPH]?.find(({ from, to }) => column >= from && column < to);
    if (!graph || !box) return;
    if (box.stack === this.find(graph, this.selection)) this.key(this.levelOf(box.stack) === 0 ? 'escape' : 'enter');
    else this.select(box.stack);
  }

  private graph(): Graph | undefined {
    return this.graphFor(this.host.model, this.choice);
  }

  private frameOf(stack: number): Frame {
    const { functions, stacks } = this.host.model.report.run;
    return stack === ROOT ? ALL : functions.all[stacks.function[stack]];
  }

  private isMatch({ name, file }: Frame, search: string): boolean {
    return search !== '' && `${name} ${file}`.toLowerCase().includes(search);
  }

  /** The stack at the end of the path, or as far along it as the graph goes. */
  private find({ tree }: Graph, path: Frame[]): number {
    let stack = ROOT;
    for (const frame of path) {
      const child = tree.children(stack).find((candidate) => isSame(this.frameOf(candidate), frame));
      if (child === undefined) break;
      stack = child;
    }
    return stack;
  }

  private select(stack: number | undefined): void {
    const { functions, stacks } = this.host.model.report.run;
    if (stack !== undefined)
      this.selection = stacks
        .functionsOf(stack)
        .reverse()
        .map((id) => functions.all[id]);
  }

  private levelOf(stack: number): number {
    const { depth } = this.host.model.report.run.stacks;
    return depth[stack] - depth[this.levels[0]?.[0].stack ?? ROOT];
  }

  /** After zooming out, the selection may be too narrow to draw. Its nearest drawn caller takes its place. */
  private visibleSelection(graph: Graph, root: number): number {
    const { parent } = this.host.model.report.run.stacks;
    const isDrawn = (stack: number): boolean =>
      this.levels[this.levelOf(stack)]?.some((box) => box.stack === stack) ?? false;
    let stack = this.find(graph, this.selection);
    while (stack !== ROOT && !isDrawn(stack)) stack = parent[stack];
    if (stack === ROOT) stack = root;
    this.select(stack);
    return stack;
  }

  private drawHeading(graph: Graph, root: number, selected: number, canvas: Canvas): string[] {
    const { title, unit, tree } = graph.measure;
    const { type, divisor } = SHOWN_AS[unit];
    const show = (weight: number): string =>
      `${FORMATS[type](weight / divisor)} (${formatShare(weight / tree.total[ROOT])})`;
    const zoomed = root === ROOT ? '' : `, zoomed to ${this.frameOf(root).name}`;
    const found = canvas.search === '' ? '' : `, matching ${show(this.matchedWeight(graph, canvas.search))}`;
    const frame = this.frameOf(selected);
    const chosen = `${frame.name}  ${show(tree.total[selected])}, own ${show(tree.self[selected])}  ${formatPlace(frame, canvas.cwd)}`;
    return [
      paint(canvas, 'bold', fitted(printable(title + found + zoomed), canvas.columns)),
      fitted(printable(chosen), canvas.columns),
    ];
  }

  private drawLevel(boxes: Box[], { categories }: Graph, selected: number, canvas: Canvas): string {
    let column = 0;
    const drawn = boxes.map(({ stack, from, to }) => {
      const frame = this.frameOf(stack);
      const isMatch = stack !== ROOT && this.isMatch(frame, canvas.search);
      const gap = ' '.repeat(from - column);
      column = to;
      const text = to - from < 3 ? fitted('▏', to - from) : `▏${fitted(printable(frame.name), to - from - 1)}`;
      if (stack === selected) return gap + reversed(text);
      if (!canvas.colour) return gap + (isMatch ? `\x1b[4m${text}\x1b[24m` : text);
      return `${gap}\x1b[38;5;16;48;5;${isMatch ? MATCH_COLOUR : COLOURS[CATEGORIES[categories[stack]]]}m${text}\x1b[39;49m`;
    });
    return drawn.join('');
  }
}
