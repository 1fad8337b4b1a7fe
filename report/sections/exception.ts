import { entryOf, sumOf } from '../model/arrays';
import { culpritOf, StackWeights, type WeightedTrace } from '../model/event-stacks';
import type { Run } from '../model/run';
import { checkIds } from '../model/segment';
import type { Section, SectionOptions } from '../section';
import { formatCount, plural } from '../text/numbers';
import type { Frame, Part, Table } from '../view';

/** In the order of ExceptionKind in log.proto. */
const KINDS = ['throw', 'uncaught', 'unhandledRejection', 'gap'] as const;

/** The occurrences of one type in one function. */
interface Site extends Frame {
  type: string;
  count: number;
  /** The first one's. */
  message: string;
  firstMs: number;
  lastMs: number;
  traces?: WeightedTrace[];
}

export interface ExceptionData {
  /** Each exception once, caught or not. */
  throws: number;
  uncaught: number;
  unhandledRejections: number;
  /** How often the rate limit was reached. If at all, the counts are lower bounds. */
  timesLimited: number;
  types: { type: string; count: number }[];
  /** Every throw that the debugger saw, if the event was named. */
  sites: Site[];
  uncaughtSites: Site[];
  rejectionSites: Site[];
}

class Sites {
  private readonly sites = new Map<string, Site & { stacks: StackWeights }>();
  private readonly culprits = new Map<number, number>();
  count = 0;

  constructor(private readonly run: Run) {}

  add(type: string, message: string, stack: number, ms: number): void {
    const culprit = entryOf(this.culprits, stack, () => culpritOf(this.run, stack));
    const site = entryOf(this.sites, `${culprit} ${type}`, () => ({
      type,
      ...this.run.functions.frame(culprit),
      count: 0,
      message,
      firstMs: ms,
      lastMs: ms,
      stacks: new StackWeights(),
    }));
    this.count++;
    site.count++;
    site.firstMs = Math.min(site.firstMs, ms);
    site.lastMs = Math.max(site.lastMs, ms);
    site.stacks.add(stack, 1);
  }

  rows({ traces, maxFrames }: SectionOptions): Site[] {
    return Array.from(this.sites.values(), ({ stacks, ...site }) => ({
      ...site,
      traces: traces ? stacks.traces(this.run, maxFrames) : undefined,
    })).sort((a, b) => b.count - a.count);
  }
}

function siteTables(title: string, sites: Site[]): Table[] {
  const table: Table = {
    kind: 'table',
    title,
    brief: 8,
    columns: [
      { title: 'Count', type: 'count' },
      { title: 'Last at', type: 'instant' },
      { title: 'Exception', type: 'text' },
      { title: 'In', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: sites.map(({ count, lastMs, type, message, name, file, line, traces }) => ({
      cells: [count, lastMs, message ? `${type}: ${message.split('\n', 1)[0]}` : type, name, { file, line }],
      traces,
    })),
  };
  return sites.length > 0 ? [table] : [];
}

export const exception: Section<ExceptionData> = {
  name: 'exception',
  heading: 'Exceptions',
  recording: {
    options: ['exception'],
    events: 'exceptions',
    isEmpty: ({ throws, uncaught, unhandledRejections }) => throws + uncaught + unhandledRejections === 0,
  },
  check(block, limits) {
    for (const { type, message, stack } of block.exceptions) {
      checkIds([type, message], 'string', limits);
      checkIds([stack], 'stack', limits);
    }
  },
  start(run, options) {
    const sites = { throw: new Sites(run), uncaught: new Sites(run), unhandledRejection: new Sites(run) };
    const counts = new Map<string, number>();
    let timesLimited = 0;
    return {
      add(block, context) {
        for (const record of block.exceptions) {
          const kind = KINDS[record.kind];
          if (!kind || !context.includes(record.thread, record.timeMicros)) continue;
          if (kind === 'gap') {
            timesLimited++;
            continue;
          }
          const type = context.string(record.type);
          const ms = context.time(record.timeMicros) / 1000;
          sites[kind].add(type, context.string(record.message), context.stack(record.stack), ms);
          if (!record.hasThrowRecord) counts.set(type, (counts.get(type) ?? 0) + 1);
        }
      },
      finish: () => ({
        throws: sumOf(counts.values(), (count) => count),
        uncaught: sites.uncaught.count,
        unhandledRejections: sites.unhandledRejection.count,
        timesLimited,
        types: Array.from(counts, ([type, count]) => ({ type, count })).sort((a, b) => b.count - a.count),
        sites: sites.throw.rows(options),
        uncaughtSites: sites.uncaught.rows(options),
        rejectionSites: sites.unhandledRejection.rows(options),
      }),
    };
  },
  view(data) {
    const { throws, uncaught, unhandledRejections, timesLimited, sites } = data;
    const parts: Part[] = [
      ...siteTables('Uncaught', data.uncaughtSites),
      ...siteTables('Unhandled rejections', data.rejectionSites),
      ...siteTables('Thrown, caught or not', sites),
    ];
    if (timesLimited > 0) {
      const text = `The rate limit was reached ${plural(timesLimited, 'time')} and some throws were left out, so the true counts are higher.`;
      parts.push({ kind: 'note', text, warning: true });
    }
    if (sites.length === 0) parts.push({ kind: 'note', text: 'Record caught ones too with --profile=log:exception.' });
    const summary = [
      sites.length > 0 && `${timesLimited > 0 ? 'at least ' : ''}${formatCount(throws)} thrown`,
      uncaught > 0 && `${formatCount(uncaught)} uncaught`,
      unhandledRejections > 0 && plural(unhandledRejections, 'unhandled rejection'),
    ];
    return { summary: summary.filter(Boolean).join(', '), parts };
  },
};
