/** Draws any view: its facts, notes and graphs on top, and below them one of its tables at a time. */
import { renderText } from '../text/render';
import { drawTrace } from '../text/table';
import { paint, printable } from '../text/terminal';
import type { Part, Row, Table, View } from '../view';
import { type Canvas, cached, fitted, type Host, LabelBar, type Page } from './page';
import { placeOf, TablePane } from './table-pane';
import { sourcePage, TextPage } from './text-page';

/** The most of the page that the top may take. A longer one gets a pane of its own. */
const TOP_SHARE = 0.45;

/** One without column titles is a few facts in columns, with nothing to sort. */
function isPane(part: Part): part is Table {
  return part.kind === 'table' && part.rows.length > 0 && part.columns.some(({ title }) => title !== '');
}

function labelOf({ title, columns }: Table): string {
  return printable(title ?? (columns.find(({ type }) => type === 'text') ?? columns[0]).title);
}

export class ViewPage implements Page {
  private readonly tables = new Map<number, TablePane>();
  private readonly summary = new TextPage(() => this.top);
  private readonly bar = new LabelBar();
  private top: string[] = [];
  private paneCount = 0;
  private pane = 0;
  /** Undefined while the summary is shown. */
  private table: TablePane | undefined;
  private barRow = -1;

  private readonly drawTop = cached((view: View, columns: number, colour: boolean, search: string, cwd?: string) => {
    const isWanted = (part: Part): boolean => part.kind !== 'series' || part.title.toLowerCase().includes(search);
    const parts = view.parts.filter((part) => !isPane(part) && isWanted(part));
    return renderText([{ ...view, parts }], { columns, colour, cwd, verbose: true })
      .trimEnd()
      .split('\n');
  });

  /** `openRow` gives the page behind a row, if it has one of its own. */
  constructor(
    private readonly host: Host,
    private readonly view: () => View,
    private readonly openRow: (row: Row) => Page | undefined = () => undefined,
  ) {}

  get hints(): string {
    const panes = this.paneCount > 1 ? '[ ] table  ' : '';
    return this.table ? `${this.table.position}  ${panes}Enter open  s sort  o source` : `${panes}↑↓ scroll`;
  }

  /** The pane that the first table is shown in. */
  firstPane(): TablePane {
    return this.paneAt(0);
  }

  draw(canvas: Canvas, top?: string[]): string[] {
    const view = this.view();
    this.top = top ?? this.drawTop(view, canvas.columns, canvas.colour, canvas.search, canvas.cwd);
    const tables = view.parts.filter(isPane);
    const fitting = Math.max(1, Math.floor(canvas.rows * TOP_SHARE));
    const hasSummary = tables.length === 0 || (!top && this.top.length > fitting);
    const labels = [...tables.map(labelOf), ...(hasSummary ? ['Summary'] : [])];
    this.paneCount = labels.length;
    this.pane = Math.min(this.pane, labels.length - 1);
    this.table = this.pane < tables.length ? this.paneAt(this.pane) : undefined;

    const lines = this.table ? this.top.slice(0, hasSummary ? fitting : undefined) : [];
    this.barRow = tables.length > 0 ? lines.length : -1;
    if (labels.length > 1)
      lines.push(this.bar.draw(labels, this.pane, canvas.columns, (label) => paint(canvas, 'dim', label)));
    else if (this.table) lines.push(paint(canvas, 'bold', fitted(tables[0].title ? labels[0] : '', canvas.columns)));
    const rest = { ...canvas, rows: canvas.rows - lines.length };
    return [...lines, ...(this.table?.draw(tables[this.pane], rest) ?? this.summary.draw(rest))];
  }

  key(name: string): boolean {
    const place = placeOf(this.table?.selected);
    if (name === '[' || name === ']')
      this.pane = (this.pane + this.paneCount + (name === ']' ? 1 : -1)) % this.paneCount;
    else if (name === 'enter') this.openSelected();
    else if (name === 'o' && place) this.host.open(sourcePage(place));
    else return (this.table ?? this.summary).key(name);
    return true;
  }

  click(column: number, row: number): void {
    if (row === this.barRow && this.paneCount > 1) this.pane = this.bar.indexAt(column) ?? this.pane;
    else if (this.table?.click(column, row - this.barRow - 1)) this.openSelected();
  }

  private paneAt(index: number): TablePane {
    const pane = this.tables.get(index) ?? new TablePane();
    this.tables.set(index, pane);
    return pane;
  }

  private openSelected(): void {
    const row = this.table?.selected;
    if (!row) return;
    const [traces, place] = [row.traces ?? [], placeOf(row)];
    const stacks =
      traces.length > 0 ? new TextPage((canvas) => traces.flatMap((trace) => drawTrace(trace, canvas))) : undefined;
    const page = this.openRow(row) ?? stacks ?? (place && sourcePage(place));
    if (page) this.host.open(page);
  }
}
