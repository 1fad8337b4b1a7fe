/** The stacks of a trace: a flame chart on each thread, or one merged flame graph. */
import { FlameTree, placeNodes } from '../model/flame';
import type { Measure } from '../model/measure';
import { pidOf, type Run, spanOf } from '../model/run';
import type { SampleTrack } from '../model/samples';
import { ROOT, type StackTree } from '../model/stacks';
import { printableJson } from '../text/terminal';
import { callFramesOf, markerFrame } from './call-frames';
import type { TraceWriter } from './trace-writer';

/** About 40 MB of JSON. */
const MAX_SLICES = 250_000;
const MAX_MERGED_SLICES = 50_000;

/**
 * When a sample begins, given when the one before it ended. It keeps its whole weight, and closes a gap that is
 * shorter than itself, so that a busy thread draws unbroken and no sample moves by more than its length.
 */
function startOf({ micros, weightMicros }: SampleTrack, i: number, previousEnd: number): number {
  const start = Math.max(0, micros[i] - weightMicros[i]);
  return i > 0 && start - previousEnd < weightMicros[i] ? previousEnd : start;
}

interface Slices {
  stacks: number[];
  starts: number[];
  ends: number[];
}

/** Callers come before their callees. Nothing if there would be more than `limit`. */
function slicesOf({ parent, depth }: StackTree, track: SampleTrack, limit: number): Slices | undefined {
  const slices: Slices = { stacks: [], starts: [], ends: [] };
  const open: number[] = [];
  const closeDownTo = (level: number, micros: number): void => {
    while (open.length > level) slices.ends[open.pop() as number] = micros;
  };
  let end = 0;
  for (let i = 0; i < track.length; i++) {
    const start = startOf(track, i, end);
    if (start > end) closeDownTo(0, end);
    const entered: number[] = [];
    let shared = track.stack[i];
    for (; shared !== ROOT && slices.stacks[open[depth[shared] - 1]] !== shared; shared = parent[shared]) {
      entered.push(shared);
    }
    closeDownTo(depth[shared], start);
    for (const stack of entered.reverse()) {
      open.push(slices.stacks.push(stack) - 1);
      slices.starts.push(start);
      slices.ends.push(start);
    }
    if (slices.stacks.length > limit) return undefined;
    end = start + track.weightMicros[i];
  }
  closeDownTo(0, end);
  return slices;
}

/** False, with nothing written, if the chart would be too large. */
export function writeFlameCharts(trace: TraceWriter, run: Run, tracks: SampleTrack[]): boolean {
  const charts: Slices[] = [];
  let room = MAX_SLICES;
  for (const track of tracks) {
    const slices = slicesOf(run.stacks, track, room);
    if (!slices) return false;
    room -= slices.stacks.length;
    charts.push(slices);
  }
  const labels = run.functions.all.map(({ name, file, line }) =>
    printableJson({ name, args: file === '' ? {} : { file, line } }).slice(1),
  );
  for (const [i, { stacks, starts, ends }] of charts.entries()) {
    const { pid, tid } = trace.row(pidOf(tracks[i].thread.log), tracks[i].thread.id);
    const head = `{"ph":"X","pid":${pid},"tid":${tid},"cat":"sample"`;
    for (const [at, stack] of stacks.entries()) {
      trace.out.item(`${head},"ts":${starts[at]},"dur":${ends[at] - starts[at]},${labels[run.stacks.function[stack]]}`);
    }
  }
  return true;
}

const PROFILER_CATEGORY = 'disabled-by-default-v8.cpu_profiler';
const ROOT_NODE = ROOT + 1;

/** The samples as V8's profiler writes them into a trace, at a few bytes each. */
export function writeProfileChunks(trace: TraceWriter, { stacks, functions }: Run, tracks: SampleTrack[]): void {
  const frames = callFramesOf(functions);
  const idleNode = stacks.size + 1;
  const { out } = trace;
  for (const [index, track] of tracks.entries()) {
    const used = new Uint8Array(stacks.size);
    const nodeIds = new Int32Array(track.length * 2 + 1);
    const timeDeltas = new Float64Array(nodeIds.length);
    let [count, last, end] = [0, 0, 0];
    const add = (node: number, micros: number): void => {
      nodeIds[count] = node;
      timeDeltas[count++] = micros - last;
      last = micros;
    };
    for (let i = 0; i < track.length; i++) {
      const start = startOf(track, i, end);
      if (i > 0 && start > end) add(idleNode, end);
      add(track.stack[i] + 1, start);
      used[track.stack[i]] = 1;
      end = start + track.weightMicros[i];
    }
    add(idleNode, end);
    for (let stack = stacks.size - 1; stack > ROOT; stack--) used[stacks.parent[stack]] |= used[stack];

    const row = trace.row(pidOf(track.thread.log), track.thread.id);
    const head = { ph: 'P', ...row, cat: PROFILER_CATEGORY, id: `0x${(index + 1).toString(16)}`, ts: 0 };
    trace.event({ ...head, name: 'Profile', args: { data: { startTime: 0 } } });
    out.item(printableJson({ ...head, ts: end, name: 'ProfileChunk' }).slice(0, -1));
    out.add(`,"args":{"data":{"cpuProfile":{"nodes":[{"id":${ROOT_NODE},"callFrame":${markerFrame('(root)')}}`);
    out.add(`,{"id":${idleNode},"parent":${ROOT_NODE},"callFrame":${markerFrame('(idle)')}}`);
    for (let stack = 1; stack < stacks.size; stack++) {
      if (!used[stack]) continue;
      out.add(
        `,{"id":${stack + 1},"parent":${stacks.parent[stack] + 1},"callFrame":${frames[stacks.function[stack]]}}`,
      );
    }
    out.add('],"samples":[');
    out.numbers(nodeIds.subarray(0, count));
    out.add(']},"timeDeltas":[');
    out.numbers(timeDeltas.subarray(0, count));
    out.add(']}}}');
  }
}

/** Stacks without an order, stretched over the run. The amounts are in each slice's arguments. */
export function writeMergedGraph(trace: TraceWriter, run: Run, { title, unit, tree }: Measure): void {
  const [log] = run.logs;
  const row = trace.row(pidOf(log), 0, 'merged');
  trace.metadata(row, 'thread_name', { name: `${title}, merged by stack` });
  const { startMicros, endMicros } = spanOf(run);
  const microsAt = (weight: number): number =>
    startMicros + Math.round((weight / tree.total[ROOT]) * Math.max(1000, endMicros - startMicros));
  const top = new FlameTree(run.stacks, tree).prune({ maxNodes: MAX_MERGED_SLICES });
  for (const { node, offset } of placeNodes(top)) {
    const { stack, self, total } = node;
    const frame = stack === ROOT ? { name: title } : run.functions.frame(run.stacks.function[stack]);
    const { name, ...place } = frame;
    const ts = microsAt(offset);
    const args = { ...place, self, total, unit };
    trace.event({ ph: 'X', ...row, cat: 'merged', name, ts, dur: microsAt(offset + total) - ts, args });
  }
}
