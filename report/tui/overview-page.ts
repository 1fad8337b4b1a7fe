/** The first screen: CPU, heap, collections and stalls on one time axis, above the hottest functions. */
import { spanOf } from '../model/run';
import { Timeline, type TimelineData } from '../model/timeline';
import { isUnrecorded, sectionNamed, viewOf } from '../report';
import type { CountersData } from '../sections/counters-data';
import type { GcData } from '../sections/gc';
import type { SampleData } from '../sections/sample-data';
import type { StallData } from '../sections/stall';
import { formatInstant, formatMs, plural } from '../text/numbers';
import { FORMATS } from '../text/table';
import { pad, paint } from '../text/terminal';
import type { NumberType, View } from '../view';
import { functionPageOfRow } from './function-page';
import type { Model } from './model';
import { type Canvas, cached, fitted, type Host, type Page } from './page';
import { ViewPage } from './view-page';

const EIGHTHS = ' ▁▂▃▄▅▆▇█';
const LABEL_COLUMNS = 8;
const SCALE_COLUMNS = 18;
/** On a narrower screen the scale is left out. */
const MIN_COLUMNS_FOR_SCALE = 60;
const ROWS_PER_GRAPH_ROW = 14;

interface Graph {
  label: string;
  /** The option that would record it, if it was not. */
  missing?: string;
  timeline?: TimelineData;
  /** The top of the graph is at least this. */
  ceiling: number;
  scale(peak: number): string;
}

function graphsOf({ report, pauses }: Model): Graph[] {
  const { sample, gc, counters, stall } = report.data as {
    sample: SampleData;
    gc: GcData;
    counters: CountersData;
    stall: StallData;
  };
  const unless = (section: string, option: string): string | undefined =>
    isUnrecorded(report, sectionNamed(section)) ? option : undefined;
  const peakAs = (type: NumberType) => (peak: number) => `peak ${FORMATS[type](peak)}`;
  const stalls = new Timeline(report.run, 'busy');
  for (const { startMs, durationMs } of stall.stalls) stalls.addSpan(startMs * 1000, (startMs + durationMs) * 1000);
  const heap =
    counters.counters.find(({ category, name }) => category === 'heap' && name === 'used')?.timeline ??
    gc.heaps[0]?.timeline;
  const longestStall = stall.stalls.length > 0 ? `, ≤ ${formatMs(stall.stalls[0].durationMs)}` : '';
  return [
    {
      label: sample.clock === 'cpu' ? 'CPU' : 'Busy',
      missing: unless('sample', 'sample'),
      timeline: sample.timeline,
      ceiling: 1,
      scale: peakAs('share'),
    },
    {
      label: 'Heap',
      missing: heap ? undefined : unless('counters', 'counter'),
      timeline: heap,
      ceiling: 0,
      scale: peakAs('bytes'),
    },
    {
      label: 'GC',
      missing: unless('gc', 'gc'),
      timeline: pauses.data(),
      ceiling: 0.25,
      scale: () => `${formatMs(gc.minor.totalMs + gc.major.totalMs)} paused`,
    },
    {
      label: 'Stalls',
      missing: unless('stall', 'stall'),
      timeline: stalls.data(),
      ceiling: 1,
      scale: () => (stall.stalls.length > 0 ? `${stall.stalls.length}${longestStall}` : plural(0, 'stall')),
    },
  ];
}

/** One value a column over the span. Where steps share a column the highest shows; a level holds until the next. */
function resample({ startMs, stepMs, values }: TimelineData, fromMs: number, toMs: number, columns: number): number[] {
  let level = 0;
  const levels = values.map((value) => {
    level = value ?? level;
    return level;
  });
  const stepAt = (column: number): number => (fromMs + ((toMs - fromMs) * column) / columns - startMs) / stepMs;
  return Array.from({ length: columns }, (_, column) => {
    const first = Math.max(0, Math.floor(stepAt(column)));
    return Math.max(0, ...levels.slice(first, Math.max(first + 1, Math.round(stepAt(column + 1)))));
  });
}

function drawGraphs(model: Model, columns: number, rows: number, colour: boolean): string[] {
  const screen = { columns, colour };
  const scaleColumns = columns >= MIN_COLUMNS_FOR_SCALE ? SCALE_COLUMNS : 0;
  const width = Math.max(1, columns - LABEL_COLUMNS - scaleColumns);
  const height = Math.max(1, Math.floor(rows / ROWS_PER_GRAPH_ROW));
  const { startMicros, endMicros } = spanOf(model.report.run);
  const [fromMs, toMs] = [startMicros / 1000, endMicros / 1000];

  const lines = graphsOf(model).flatMap(({ label, missing, timeline, ceiling, scale }) => {
    const lead = paint(screen, 'bold', fitted(` ${label}`, LABEL_COLUMNS));
    if (missing || !timeline)
      return (
        lead +
        paint(screen, 'dim', fitted(missing ? `not recorded: add ${missing} to --profile=log` : 'no reading', width))
      );
    const values = resample(timeline, fromMs, toMs, width);
    const peak = Math.max(...values);
    // Anything above zero shows.
    const heights = values.map((value) =>
      value > 0 ? Math.max(1, Math.round((value / Math.max(peak, ceiling)) * height * 8)) : 0,
    );
    return Array.from({ length: height }, (_, row) => {
      const below = (height - 1 - row) * 8;
      const cells = heights.map((eighths) =>
        eighths === 0 && below === 0 ? '·' : EIGHTHS[Math.max(0, Math.min(8, eighths - below))],
      );
      const graph = paint(screen, label === 'Stalls' && peak > 0 ? 'warning' : 'accent', cells.join(''));
      return row > 0
        ? pad('', LABEL_COLUMNS) + graph
        : lead + graph + paint(screen, 'dim', fitted(` ${scale(peak)}`, scaleColumns));
    });
  });
  const [from, to] = [formatInstant(fromMs), formatInstant(toMs)];
  return [
    ...lines,
    paint(screen, 'dim', fitted(pad('', LABEL_COLUMNS) + from + pad(to, width - from.length, 'right'), columns)),
  ];
}

/** The sample section with its table of functions alone. */
function hottest({ report }: Model): View {
  const view = viewOf(report, sectionNamed('sample'));
  return { ...view, parts: view.parts.filter((part) => part.kind === 'table' && part.title).slice(0, 1) };
}

export class OverviewPage implements Page {
  private readonly table: ViewPage;
  private readonly drawGraphs = cached(drawGraphs);

  constructor(private readonly host: Host) {
    const view = cached(hottest);
    this.table = new ViewPage(
      host,
      () => view(host.model),
      (row) => functionPageOfRow(host, 'sample', row),
    );
  }

  get hints(): string {
    return this.table.hints;
  }

  draw(canvas: Canvas): string[] {
    return this.table.draw(canvas, this.drawGraphs(this.host.model, canvas.columns, canvas.rows, canvas.colour));
  }

  key(name: string): boolean {
    return this.table.key(name);
  }

  click(column: number, row: number): void {
    this.table.click(column, row);
  }
}
