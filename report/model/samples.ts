/** Single samples, for the tools that need their order. */
import type { Block } from '../log/block';
import { entryOf, withRoom } from './arrays';
import type { BlockContext, Collector } from './log-reader';
import type { Thread } from './run';

/** In the order of Clock and Tier in log.proto. */
export const CLOCKS = ['cpu', 'wall'] as const;
export const TIERS = ['none', 'interpreted', 'baseline', 'maglev', 'turbofan', 'inlined'] as const;

export type Clock = (typeof CLOCKS)[number];

/** The sample stands for the `weightMicros` before `micros`, a time of the run. */
export type TakeSample = (micros: number, weightMicros: number, stack: number, tier: number) => void;

/** Passes on the samples that the filters keep. `taker` is asked once for each thread and clock. */
export function eachSample(
  block: Block,
  context: BlockContext,
  taker: (thread: Thread, clock: Clock) => TakeSample,
): void {
  for (const { thread, clock, timeDeltaMicros, weightMicros, stack, tier } of block.samples) {
    if (!CLOCKS[clock] || !context.thread(thread).selected) continue;
    const take = taker(context.thread(thread), CLOCKS[clock]);
    let micros = context.time(0);
    for (let i = 0; i < stack.length; i++) {
      micros += timeDeltaMicros[i];
      if (context.inRange(micros)) take(micros, weightMicros[i], context.stack(stack[i]), tier[i]);
    }
  }
}

/** The samples of one thread, oldest first. The columns have room beyond `length`. */
export class SampleTrack {
  length = 0;
  micros = new Float64Array(256);
  weightMicros = new Float64Array(256);
  stack = new Int32Array(256);

  constructor(readonly thread: Thread) {}

  readonly add: TakeSample = (micros, weightMicros, stack) => {
    const i = this.length++;
    if (i === this.stack.length) {
      this.micros = withRoom(this.micros, i * 4);
      this.weightMicros = withRoom(this.weightMicros, i * 4);
      this.stack = withRoom(this.stack, i * 4);
    }
    this.micros[i] = micros;
    this.weightMicros[i] = weightMicros;
    this.stack[i] = stack;
  };
}

const THREAD_ORDER: Thread['kind'][] = ['main', 'worker', 'pool', 'v8', 'other'];

/** Keeps every sample, at 20 bytes each. */
export class SampleTracks implements Collector {
  private readonly tracks = { cpu: new Map<Thread, SampleTrack>(), wall: new Map<Thread, SampleTrack>() };

  add(block: Block, context: BlockContext): void {
    eachSample(
      block,
      context,
      (thread, clock) => entryOf(this.tracks[clock], thread, () => new SampleTrack(thread)).add,
    );
  }

  /** Main threads first, then workers. */
  of(clock: Clock): SampleTrack[] {
    const rank = ({ thread }: SampleTrack): number => THREAD_ORDER.indexOf(thread.kind);
    return [...this.tracks[clock].values()].filter(({ length }) => length > 0).sort((a, b) => rank(a) - rank(b));
  }
}
