/**
 * The DevTools protocol's Profiler.Profile. It has one thread and no weights: a sample lasts until the next one.
 * So threads follow one another, without the time in which they did not run, and every duration is exact.
 */
import { sumOf } from '../model/arrays';
import { FlameTree } from '../model/flame';
import type { Measure } from '../model/measure';
import { type SampleTrack, SampleTracks } from '../model/samples';
import { ROOT } from '../model/stacks';
import { callFramesOf, markerFrame } from './call-frames';
import { type Source, type StackFormat, type Stacks, tracksOf } from './format';
import { TextBuffer } from './text-buffer';

type Sequence = Pick<SampleTrack, 'length' | 'stack' | 'weightMicros'>;

/** One sample for each stack. A byte or a count stands as a microsecond. */
function mergedSequence(order: number[], { tree, unit }: Measure): Sequence {
  const stack = Int32Array.from(order.filter((id) => tree.self[id] > 0));
  const divisor = unit === 'nanoseconds' ? 1000 : 1;
  let sum = 0;
  // Rounding the running sum keeps the total.
  const weightMicros = Float64Array.from(stack, (id) => {
    const before = Math.round(sum / divisor);
    sum += tree.self[id];
    return Math.round(sum / divisor) - before;
  });
  return { length: stack.length, stack, weightMicros };
}

function writeProfile(samples: SampleTracks, source: Source, stacks: Stacks): Uint8Array {
  const { run } = source.report;
  const { tree } = stacks.measure;
  const flame = new FlameTree(run.stacks, tree);
  const order = flame.depthFirst();
  const sequences = tracksOf(samples, source, stacks) ?? [mergedSequence(order, stacks.measure)];

  // A last sample, of the root, ends the one before it.
  const room = sumOf(sequences, ({ length }) => length) + 1;
  const nodeIds = new Int32Array(room);
  const timeDeltas = new Float64Array(room);
  let count = 0;
  let endTime = 0;
  for (const { length, stack, weightMicros } of sequences) {
    for (let i = 0; i < length; i++) {
      if (tree.total[stack[i]] === 0) continue;
      nodeIds[count++] = stack[i] + 1;
      timeDeltas[count] = weightMicros[i];
      endTime += weightMicros[i];
    }
  }
  nodeIds[count++] = ROOT + 1;

  const frames = callFramesOf(run.functions);
  const out = new TextBuffer();
  out.open('{"nodes":[');
  for (const stack of [ROOT, ...order]) {
    const frame = stack === ROOT ? markerFrame('(root)') : frames[run.stacks.function[stack]];
    let children = '';
    for (const child of flame.children(stack)) children += children === '' ? child + 1 : `,${child + 1}`;
    out.item(`{"id":${stack + 1},"callFrame":${frame},"children":[${children}]}`);
  }
  out.add(`],\n"startTime":0,"endTime":${endTime},\n"samples":[`);
  out.numbers(nodeIds.subarray(0, count));
  out.add('],\n"timeDeltas":[');
  out.numbers(timeDeltas.subarray(0, count));
  out.add(']}\n');
  return out.bytes();
}

export const cpuprofile: StackFormat = {
  name: 'cpuprofile',
  endings: ['.cpuprofile'],
  holds: 'stacks',
  start() {
    const samples = new SampleTracks();
    return { collectors: [samples], write: (source, stacks) => writeProfile(samples, source, stacks) };
  },
};
