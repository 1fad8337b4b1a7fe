import { entryOf, sumOf } from '../model/arrays';
import { culpritOf, type Span, Spans, StackWeights, type WeightedTrace } from '../model/event-stacks';
import { pidOf } from '../model/run';
import { checkIds } from '../model/segment';
import type { Section } from '../section';
import { formatCount, formatMs, plural } from '../text/numbers';
import type { Column, Frame, Part, Table } from '../view';

/** In the order of WaitOutcome in log.proto. */
const OUTCOMES = ['waiting', 'ok', 'timedOut', 'notEqual', 'aborted'] as const;
type Outcome = (typeof OUTCOMES)[number];
const OUTCOME_LABELS: Record<Outcome, string> = {
  waiting: 'still waiting',
  ok: 'woken',
  timedOut: 'timed out',
  notEqual: 'not equal',
  aborted: 'aborted',
};

interface Totals {
  waits: number;
  totalMs: number;
  maxMs: number;
  outcomes: Record<Outcome, number>;
  /** The names of those that waited. */
  threads: string[];
}

export interface MonitorData {
  waits: number;
  totalMs: number;
  /** The functions that waited. */
  sites: (Frame & Totals & { traces?: WeightedTrace[] })[];
  /** The cells of shared memory that they waited on. */
  locations: (Totals & { pid: number | null; address: string; byteOffset: number })[];
}

interface Details {
  outcome: Outcome;
  address: number;
  byteOffset: number;
}

class Tally {
  private readonly outcomes = { waiting: 0, ok: 0, timedOut: 0, notEqual: 0, aborted: 0 };
  private readonly threads = new Set<Span['thread']>();
  private totalMicros = 0;
  private maxMicros = 0;

  add({ thread, durationMicros, outcome }: Span & Details): void {
    this.outcomes[outcome]++;
    this.threads.add(thread);
    this.totalMicros += durationMicros;
    this.maxMicros = Math.max(this.maxMicros, durationMicros);
  }

  totals(): Totals {
    return {
      waits: sumOf(Object.values(this.outcomes), (count) => count),
      totalMs: this.totalMicros / 1000,
      maxMs: this.maxMicros / 1000,
      outcomes: this.outcomes,
      threads: Array.from(this.threads, ({ name }) => name).sort(),
    };
  }
}

const TOTAL_COLUMNS: Column[] = [
  { title: 'Waited', type: 'ms' },
  { title: 'Waits', type: 'count' },
  { title: 'Longest', type: 'ms' },
];

function outcomeText({ outcomes }: Totals): string {
  const present = OUTCOMES.filter((outcome) => outcomes[outcome] > 0);
  if (present.length === 1) return OUTCOME_LABELS[present[0]];
  return present.map((outcome) => `${formatCount(outcomes[outcome])} ${OUTCOME_LABELS[outcome]}`).join(', ');
}

function siteTable({ sites }: MonitorData): Table {
  return {
    kind: 'table',
    brief: 8,
    columns: [
      ...TOTAL_COLUMNS,
      { title: 'Outcome', type: 'text' },
      { title: 'Function', type: 'text' },
      { title: 'Where', type: 'place' },
    ],
    rows: sites.map((site) => ({
      cells: [site.totalMs, site.waits, site.maxMs, outcomeText(site), site.name, { file: site.file, line: site.line }],
      traces: site.traces,
    })),
  };
}

function locationTable({ locations }: MonitorData): Table {
  return {
    kind: 'table',
    title: 'By cell of shared memory',
    brief: 3,
    columns: [
      ...TOTAL_COLUMNS,
      { title: 'Address', type: 'text' },
      { title: 'Byte offset', type: 'id' },
      { title: 'Threads', type: 'text' },
    ],
    rows: locations.map(({ totalMs, waits, maxMs, address, byteOffset, threads }) => ({
      cells: [totalMs, waits, maxMs, address, byteOffset, threads.join(', ')],
    })),
  };
}

export const monitor: Section<MonitorData> = {
  name: 'monitor',
  heading: 'Atomics.wait',
  recording: { options: ['monitor'], events: 'waits', isEmpty: ({ waits }) => waits === 0 },
  check: (block, limits) =>
    checkIds(
      block.waits.map(({ stack }) => stack),
      'stack',
      limits,
    ),
  start(run, { traces, maxFrames }) {
    const culprits = new Map<number, number>();
    const bySite = new Map<number, { tally: Tally; stacks: StackWeights }>();
    const byLocation = new Map<string, { tally: Tally; first: Span & Details }>();
    const spans = new Spans<Details>(run, (wait) => {
      const culprit = entryOf(culprits, wait.stack, () => culpritOf(run, wait.stack));
      const site = entryOf(bySite, culprit, () => ({ tally: new Tally(), stacks: new StackWeights() }));
      site.tally.add(wait);
      site.stacks.add(wait.stack, wait.durationMicros);
      const location = `${pidOf(wait.thread.log)} ${wait.address}`;
      entryOf(byLocation, location, () => ({ tally: new Tally(), first: wait })).tally.add(wait);
    });
    return {
      add(block, context) {
        for (const record of block.waits) {
          const { address, byteOffset } = record;
          const outcome = OUTCOMES[record.outcome] ?? 'aborted';
          spans.add(record, context, outcome === 'waiting', { outcome, address, byteOffset });
        }
      },
      finish() {
        spans.finish();
        const sites = Array.from(bySite, ([id, { tally, stacks }]) => ({
          ...run.functions.frame(id),
          ...tally.totals(),
          traces: traces ? stacks.traces(run, maxFrames) : undefined,
        }));
        const locations = Array.from(byLocation.values(), ({ tally, first }) => ({
          pid: pidOf(first.thread.log),
          address: `0x${first.address.toString(16)}`,
          byteOffset: first.byteOffset,
          ...tally.totals(),
        }));
        for (const rows of [sites, locations]) rows.sort((a, b) => b.totalMs - a.totalMs);
        return {
          waits: sumOf(sites, ({ waits }) => waits),
          totalMs: sumOf(sites, ({ totalMs }) => totalMs),
          sites,
          locations,
        };
      },
    };
  },
  view(data) {
    const parts: Part[] = [siteTable(data), locationTable(data)];
    return { summary: `${plural(data.waits, 'wait')}, ${formatMs(data.totalMs)} in all`, parts };
  },
};
