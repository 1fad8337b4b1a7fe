/** Decoders for what happened on the heaps. */
import type { Decoder, Decoding } from './decoding';

/** In the order of CollectionKind in log.proto. */
const COLLECTION_KINDS = ['minor', 'major'] as const;

export function gcEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const record of block.collections) {
        const common = out.kept(context, record.thread, record.startMicros);
        const kind = COLLECTION_KINDS[record.kind];
        if (!common || !kind) continue;
        const { forced, usedBeforeBytes, usedAfterBytes, committedBeforeBytes, committedAfterBytes } = record;
        const sizes = { usedBeforeBytes, usedAfterBytes, committedBeforeBytes, committedAfterBytes };
        out.emit({ type: 'gc', ...common, kind, forced, pauseMs: record.pauseMicros / 1000, ...sizes });
      }
    },
  };
}
