/** Decoders for what every log holds: its process, threads and modules, and how it ended. */
import { type Log, type Thread, unixStartOf } from '../model/run';
import type { Decoder, Decoding } from './decoding';

/** In the order of ModuleKind in log.proto. */
const MODULE_KINDS = ['script', 'internal', 'addon', 'library'] as const;

export function processEvents(out: Decoding): Decoder {
  const stated = new Set<Log>();
  return {
    add({ process }, context) {
      if (!process || stated.has(context.log)) return;
      stated.add(context.log);
      const { parentPid, argv, cwd, host, nodeVersion, events, sampleHz } = process;
      const facts = { parentPid, argv, cwd, host, nodeVersion, events, sampleHz };
      out.emit({
        type: 'process',
        ...out.ofProcess(context, context.log.droppedMicros),
        ...facts,
        startUnixMs: unixStartOf(process) / 1000,
      });
    },
  };
}

export function threadEvents(out: Decoding): Decoder {
  // Each segment states the living threads again.
  const states = new Map<Thread, string>();
  return {
    add(block, context) {
      for (const { id, name, endMicros, cpuMicros } of block.threads) {
        const thread = context.thread(id);
        const ended = endMicros > 0;
        const state = `${ended} ${name}`;
        if (!thread.selected || states.get(thread) === state) continue;
        const micros =
          ended || states.has(thread) ? context.time(ended ? endMicros : block.timeMicros) : thread.startMicros;
        states.set(thread, state);
        out.emit({ type: 'thread', ...out.ofThread(thread, micros), ended, cpuMs: cpuMicros / 1000 });
      }
    },
  };
}

export function moduleEvents(out: Decoding): Decoder {
  return {
    add(block, context) {
      for (const { thread, kind, timeMicros, file, hasSourceMap } of block.modules) {
        if (!context.includes(thread, timeMicros)) continue;
        out.emit({
          type: 'module',
          ...out.ofProcess(context, timeMicros),
          thread: thread === 0 ? null : out.thread(context.thread(thread)),
          kind: MODULE_KINDS[kind] ?? 'script',
          file: context.string(file),
          hasSourceMap,
        });
      }
    },
  };
}

export function lossEvents(out: Decoding): Decoder {
  return {
    add({ losses, timeMicros }, context) {
      for (const { what, count } of losses)
        out.emit({ type: 'loss', ...out.ofProcess(context, timeMicros), what, count });
    },
  };
}

export function noticeEvents(out: Decoding): Decoder {
  return {
    add({ notices }, context) {
      for (const { timeMicros, text } of notices)
        out.emit({ type: 'notice', ...out.ofProcess(context, timeMicros), text });
    },
  };
}

export function crashEvents(out: Decoding): Decoder {
  return {
    add({ crash }, context) {
      const common = crash && out.kept(context, crash.thread, crash.timeMicros);
      if (!common) return;
      const { signal, cause, stack } = crash;
      out.emit({ type: 'crash', ...common, signal, cause, stack: out.stack(context.stack(stack)) });
    },
  };
}

export function endEvents(out: Decoding): Decoder {
  return {
    add({ end, timeMicros }, context) {
      if (!end) return;
      const totals = { cpuMs: end.processCpuMicros / 1000, peakRssBytes: end.peakRssBytes };
      out.emit({ type: 'end', ...out.ofProcess(context, timeMicros), signal: end.signal || null, ...totals });
    },
  };
}

export function markEvents(out: Decoding): Decoder {
  return {
    add({ marks }, context) {
      for (const { thread, timeMicros, name, source } of marks) {
        const common = out.kept(context, thread, timeMicros);
        if (common) out.emit({ type: 'mark', ...common, name, source });
      }
    },
  };
}

export function switchEvents(out: Decoding): Decoder {
  // Each segment states the latest one again.
  const latest = new Map<Log, string>();
  return {
    add({ switches }, context) {
      for (const { timeMicros, cause, recording, events, sampleHz } of switches) {
        const state = { cause, recording, events, sampleHz };
        const key = JSON.stringify([timeMicros, state]);
        if (latest.get(context.log) === key) continue;
        latest.set(context.log, key);
        out.emit({ type: 'switch', ...out.ofProcess(context, timeMicros), ...state });
      }
    },
  };
}
