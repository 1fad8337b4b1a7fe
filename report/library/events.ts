/** A log's records as a stream of typed events. */
import { UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { loadRun } from '../load';
import type { Run } from '../model/run';
import { damageWarnings } from '../model/warnings';
import { callEvents, sampleEvents } from './code-events';
import { type Decoder, Decoding } from './decoding';
import type { EventOf, EventType, LogEvent } from './event-types';
import { allocationEvents, compilationEvents, counterEvents, freeEvents, gcEvents, moveEvents } from './memory-events';
import { type LogOptions, type LogPaths, loadOptionsOf } from './options';
import {
  crashEvents,
  endEvents,
  lossEvents,
  markEvents,
  moduleEvents,
  noticeEvents,
  processEvents,
  switchEvents,
  threadEvents,
} from './process-events';

/** In the order in which the events of one block come. */
const DECODERS: Record<Exclude<EventType, 'damage'>, (out: Decoding) => Decoder> = {
  process: processEvents,
  switch: switchEvents,
  mark: markEvents,
  thread: threadEvents,
  module: moduleEvents,
  sample: sampleEvents,
  call: callEvents,
  gc: gcEvents,
  move: moveEvents,
  allocation: allocationEvents,
  free: freeEvents,
  counter: counterEvents,
  compilation: compilationEvents,
  loss: lossEvents,
  notice: noticeEvents,
  crash: crashEvents,
  end: endEvents,
};

export const EVENT_TYPES = [...Object.keys(DECODERS), 'damage'] as readonly EventType[];

export interface EventOptions<Type extends EventType> extends LogOptions {
  /** Only these are decoded, which is quicker than skipping the others. */
  types?: readonly Type[];
}

/** One collector that gives `emit` the events of these types. */
export function eventDecoder(run: Run, types: readonly EventType[], emit: Decoding['emit']): Required<Decoder> {
  const out = new Decoding(run, emit);
  const wanted = Object.entries(DECODERS).filter(([type]) => types.includes(type as EventType));
  const decoders = wanted.map(([, create]) => create(out));
  return {
    add(block, context) {
      for (const decoder of decoders) decoder.add(block, context);
    },
    finish() {
      for (const decoder of decoders) decoder.finish?.();
      if (types.includes('damage')) for (const text of damageWarnings(run)) emit({ type: 'damage', text });
    },
  };
}

function checkTypes(types: readonly string[]): void {
  if (!Array.isArray(types)) throw new UsageError('types must be a list of event types');
  const unknown = types.find((type) => !EVENT_TYPES.includes(type));
  if (unknown === undefined) return;
  const hint = didYouMean(String(unknown), [...EVENT_TYPES]);
  throw new UsageError(`unknown event type "${unknown}".${hint} (all types: ${EVENT_TYPES.join(', ')})`);
}

/**
 * Reads no further ahead than one chunk of the file, so memory does not follow the length of the log. Leaving the
 * loop closes the file.
 */
export async function* readEvents<Type extends EventType = EventType>(
  paths: LogPaths,
  options: EventOptions<Type> = {},
): AsyncGenerator<EventOf<Type>, void, undefined> {
  const types = options.types ?? EVENT_TYPES;
  checkTypes(types);
  const events: LogEvent[] = [];
  let decoder: Required<Decoder> | undefined;
  let isRead = false;
  let wake = (): void => {};
  let reader: { resume(): void; stop(reason: Error): void } | undefined;

  const pause = (): Promise<void> =>
    new Promise((resume, stop) => {
      reader = { resume, stop };
      wake();
    });
  const reading = loadRun({ ...loadOptionsOf(paths, options), pause }, (run) => {
    decoder = eventDecoder(run, types, (event) => events.push(event));
    return [decoder];
  }).then(() => decoder?.finish());
  const ended = (): void => {
    isRead = true;
    wake();
  };
  const settled = reading.then(ended, ended);

  try {
    while (!isRead) {
      await new Promise<void>((resolve) => {
        wake = resolve;
        reader?.resume();
      });
      for (const event of events.splice(0)) yield event as EventOf<Type>;
    }
    await reading;
  } finally {
    reader?.stop(new Error('the events are no longer wanted'));
    await settled;
  }
}
