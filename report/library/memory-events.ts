/** Decoders for what happened on the heaps, and for counters. */
import { Readings } from '../model/readings';
import { pidOf } from '../model/run';
import { TIERS } from '../model/samples';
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

export function moveEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const record of block.moves) {
        const { thread, timeMicros, examinedBytes, survivedBytes } = record;
        const common = out.kept(context, thread, timeMicros);
        const kind = COLLECTION_KINDS[record.kind];
        const promotedBytes = kind === 'minor' ? record.promotedBytes : null;
        if (common && kind) out.emit({ type: 'move', ...common, kind, examinedBytes, survivedBytes, promotedBytes });
      }
    },
  };
}

export function allocationEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const { thread, timeMicros, id, sizeBytes, weightBytes, stack } of block.allocations) {
        const common = out.kept(context, thread, timeMicros);
        if (!common) continue;
        out.emit({ type: 'allocation', ...common, id, sizeBytes, weightBytes, stack: out.stack(context.stack(stack)) });
      }
    },
  };
}

export function freeEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const { thread, timeMicros, idDelta } of block.frees) {
        const common = out.kept(context, thread, timeMicros);
        const ids: number[] = [];
        for (const delta of idDelta) ids.push((ids.at(-1) ?? 0) + delta);
        if (common && ids.length > 0) out.emit({ type: 'free', ...common, ids });
      }
    },
  };
}

export function counterEvents(out: Decoding): Decoder {
  const readings = new Readings(out.run);
  return {
    add(block, context) {
      readings.eachChange(block, context, ({ thread, micros, counter: { category, name, unit }, value = null }) => {
        if (!context.inRange(micros)) return;
        const common = { pid: pidOf(context.log), timeMs: micros / 1000, thread: thread ? out.thread(thread) : null };
        out.emit({ type: 'counter', ...common, category, name, unit, value });
      });
    },
  };
}

export function compilationEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const { thread, timeMicros, function: id, tier, sizeBytes } of block.compilations) {
        const common = out.kept(context, thread, timeMicros);
        if (!common) continue;
        const compiled = out.run.functions.all[context.function(id)];
        out.emit({ type: 'compilation', ...common, function: compiled, tier: TIERS[tier] ?? 'none', sizeBytes });
      }
    },
  };
}
