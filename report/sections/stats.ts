/** About the log itself, so the filters do not apply. */

import type { Block } from '../log/block';
import { entryOf, sumOf } from '../model/arrays';
import type { Run } from '../model/run';
import type { Accumulator, Section } from '../section';
import { formatBytes, formatCount, formatMs, plural } from '../text/numbers';
import type { Facts } from '../view';

export interface StatsData {
  logs: number;
  /** Unzipped. */
  bytes: number;
  blocks: number;
  segments: number;
  /** Distinct ones. */
  functions: number;
  stacks: number;
  skipped: { bytes: number; blocks: number; unknownRecords: number };
  agentCpuMs: number;
  records: { kind: string; count: number }[];
}

/** By the names of Block's repeated fields, so that a new kind of event is counted without a word here. */
export function recordCounts(block: Block): [kind: string, count: number][] {
  return Object.entries(block).flatMap(([kind, records]): [string, number][] => {
    if (!Array.isArray(records) || records.length === 0) return [];
    return [[kind, kind === 'samples' ? sumOf(block.samples, ({ stack }) => stack.length) : records.length]];
  });
}

function start({ logs, stacks }: Run): Accumulator<StatsData> {
  const records = new Map<string, { kind: string; count: number }>();
  return {
    add(block) {
      for (const [kind, count] of recordCounts(block))
        entryOf(records, kind, () => ({ kind, count: 0 })).count += count;
    },
    finish: () => ({
      logs: logs.length,
      bytes: sumOf(logs, (log) => log.bytes),
      blocks: sumOf(logs, (log) => log.blocks),
      segments: sumOf(logs, (log) => log.segments),
      functions: new Set(stacks.function.subarray(1, stacks.size)).size,
      stacks: stacks.size - 1,
      skipped: {
        bytes: sumOf(logs, ({ skipped }) => skipped.bytes),
        blocks: sumOf(logs, ({ skipped }) => skipped.blocks),
        unknownRecords: sumOf(logs, ({ skipped }) => skipped.unknownRecords),
      },
      agentCpuMs: sumOf(logs, ({ end }) => end?.agentCpuMicros ?? 0) / 1000,
      records: [...records.values()].sort((a, b) => b.count - a.count),
    }),
  };
}

export const stats: Section<StatsData> = {
  name: 'stats',
  heading: 'Log statistics',
  onRequest: true,
  start,
  view({ logs, bytes, blocks, segments, functions, stacks, skipped, agentCpuMs, records }) {
    const samples = records.find(({ kind }) => kind === 'samples')?.count;
    const facts: Facts['facts'] = [
      ['Size', formatBytes(bytes) + (samples ? `, ${(bytes / samples).toFixed(1)} bytes a sample` : '')],
      ['Records', records.map(({ kind, count }) => `${kind} ${formatCount(count)}`).join(', ') || 'none'],
      ['Distinct', `${plural(functions, 'function')}, ${plural(stacks, 'stack')}`],
      [
        'Skipped',
        `${plural(skipped.bytes, 'byte')}, ${plural(skipped.blocks, 'block')}, ${plural(skipped.unknownRecords, 'unknown record')}`,
      ],
    ];
    if (agentCpuMs > 0) facts.push(['Agent thread', `${formatMs(agentCpuMs)} of CPU`]);
    return {
      summary: `${plural(logs, 'log')}, ${plural(segments, 'segment')}, ${plural(blocks, 'block')}`,
      parts: [{ kind: 'facts', facts }],
    };
  },
};
