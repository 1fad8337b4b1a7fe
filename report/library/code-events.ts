/** Decoders for what the program's code did. */
import { pidOf } from '../model/run';
import { eachSample, TIERS } from '../model/samples';
import type { Decoder, Decoding } from './decoding';

export function sampleEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      eachSample(block, context, (owner, clock) => {
        const [pid, thread] = [pidOf(owner.log), out.thread(owner)];
        return (micros, weightMicros, stack, tier) =>
          out.emit({
            type: 'sample',
            pid,
            timeMs: micros / 1000,
            thread,
            clock,
            weightMs: weightMicros / 1000,
            stack: out.stack(stack),
            tier: TIERS[tier] ?? 'none',
          });
      });
    },
  };
}

export function callEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const { thread, timeMicros, stack, count, selfNanos } of block.calls) {
        const common = out.kept(context, thread, timeMicros);
        if (!common) continue;
        stack.forEach((id, i) => {
          const gained = { calls: count[i], selfMs: selfNanos[i] / 1e6 };
          out.emit({ type: 'call', ...common, stack: out.stack(context.stack(id)), ...gained });
        });
      }
    },
  };
}
