/** What the sections of events with one stack each have in common. */
import type { Frame, Trace } from '../view';
import type { FunctionInfo } from './functions';
import type { BlockContext } from './log-reader';
import type { Run, Thread } from './run';

const MAX_TRACES = 5;

export interface WeightedTrace {
  /** Of its row. */
  share: number;
  frames: Frame[];
  cut: boolean;
}

/** The function to look at first: the innermost that is the program's or a dependency's, else the innermost. */
export function culpritOf({ functions, stacks }: Run, stack: number): number {
  const ids = stacks.functionsOf(stack);
  const isProgram = ({ kind, file }: FunctionInfo): boolean =>
    (kind === 'js' || kind === 'wasm') && !file.startsWith('node:');
  return ids.find((id) => isProgram(functions.all[id])) ?? ids[0];
}

export function traceOf({ functions, stacks }: Run, stack: number, maxFrames: number): Required<Omit<Trace, 'share'>> {
  const frames = stacks.functionsOf(stack, maxFrames).map((id) => functions.frame(id));
  return { frames, cut: stacks.depth[stack] > maxFrames };
}

/** The weights of the stacks behind one row. */
export class StackWeights {
  private readonly weights = new Map<number, number>();
  private total = 0;

  add(stack: number, weight: number): void {
    this.weights.set(stack, (this.weights.get(stack) ?? 0) + weight);
    this.total += weight;
  }

  /** The heaviest few. Stacks that differ only beyond `maxFrames` count as one. */
  traces(run: Run, maxFrames: number): WeightedTrace[] {
    const merged = new Map<string, { stack: number; weight: number }>();
    for (const [stack, weight] of this.weights) {
      const key = run.stacks.functionsOf(stack, maxFrames).join();
      merged.set(key, { stack, weight: weight + (merged.get(key)?.weight ?? 0) });
    }
    return [...merged.values()]
      .sort((a, b) => b.weight - a.weight)
      .slice(0, MAX_TRACES)
      .map(({ stack, weight }) => ({ share: weight / (this.total || 1), ...traceOf(run, stack, maxFrames) }));
  }
}

/** A stretch of one thread's time, in the run's terms. */
export interface Span {
  thread: Thread;
  startMicros: number;
  durationMicros: number;
  stack: number;
}

interface SpanRecord {
  thread: number;
  startMicros: number;
  durationMicros: number;
  stack: number;
}

/** Passes on each span once, although the log states one that lasts again and again. */
export class Spans<Extra> {
  private readonly open = new Map<Thread, Span & Extra>();

  constructor(
    private readonly run: Run,
    private readonly take: (span: Span & Extra) => void,
  ) {}

  add(record: SpanRecord, context: BlockContext, isOpen: boolean, extra: Extra): void {
    const thread = context.thread(record.thread);
    const { durationMicros } = record;
    const startMicros = context.time(record.startMicros);
    const span = { thread, startMicros, durationMicros, stack: context.stack(record.stack), ...extra };
    const earlier = this.open.get(thread);
    if (earlier?.startMicros === startMicros) this.open.delete(thread);
    if (!isOpen) {
      this.pass(span);
      return;
    }
    if (earlier && earlier.startMicros !== startMicros) this.pass(earlier);
    this.open.set(thread, span);
  }

  finish(): void {
    for (const span of this.open.values()) this.pass(span);
  }

  /** A span counts in full if any of it lies in the chosen time. */
  private pass(span: Span & Extra): void {
    const { fromMicros, toMicros } = this.run.filter;
    const reachesIn = fromMicros === 0 || span.startMicros + span.durationMicros >= fromMicros;
    if (span.thread.selected && reachesIn && span.startMicros < toMicros) this.take(span);
  }
}
