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
