/** The recorder's thread. It takes in each of the program's threads, and answers their requests. */
import { type BroadcastChannel, workerData } from 'node:worker_threads';
import { messageOf } from '../../../proto/errors';
import { monoprof } from '../../../proto/generated/log';
import { pathOf } from '../../calls/disguise';
import { JOINED, listen, waitingIn } from '../link';
import { warn } from '../messages';
import {
  type Call,
  channelOf,
  ENGINE,
  type Joining,
  type RecorderData,
  type Request,
  type Requests,
} from '../protocol';
import { within } from './deadline';
import { Trigger } from './heapshots';
import { Recorder, THREAD_PATIENCE_MS } from './recorder';
import { THREAD_ENDED } from './remote';
import { addCoverageCommand, ScriptCommands, saveCounts } from './thread-commands';

type Handlers = {
  [Name in keyof Requests]: (
    ...args: Parameters<Requests[Name]>
  ) => ReturnType<Requests[Name]> | Promise<ReturnType<Requests[Name]>>;
};

const data: RecorderData = workerData;
const recorder = new Recorder(data);
const { recording, commands, calls, threads } = recorder;
const { log } = recording;
const scriptCommands = new ScriptCommands(commands);
/** Each handles what is waiting in one thread's channel. */
const drains = new Set<() => void>();
let hasComplained = false;

function complain(error: unknown): void {
  if (error === THREAD_ENDED || hasComplained) return;
  hasComplained = true;
  warn(`the portable engine failed, and the log may lack something: ${messageOf(error)}`);
}

function handlersFor(threadId: number, send: (call: Call) => void): Handlers {
  const thread = process.pid + threadId;
  return {
    async leave(id) {
      const leaving = threads.get(id);
      if (leaving) await recorder.leave(leaving);
    },
    async finish(signal) {
      for (const drain of drains) drain();
      await recorder.takeLastShots();
      await recorder.finish(signal);
    },
    control: (line) => commands.run(line),
    addCommand: (command) => scriptCommands.add(command, send),
    answerCommand: (ticket, answer) => scriptCommands.answer(ticket, answer),
    async triggerHeapshot(ticket) {
      const own = threads.get(threadId);
      const outcome = own && (await recorder.heapshots.take(own, Trigger.TRIGGER_LIBRARY));
      send({
        kind: 'heapshot',
        ticket,
        file: outcome?.file ?? '',
        error: outcome?.error ?? 'this thread is not recorded',
      });
    },
    async noteDebugger() {
      const own = threads.get(threadId);
      if (own) await recorder.endPauses(own);
    },
    saveCounts: (isLast) => saveCounts(recorder.allThreads(), isLast),
    addCoverageCommand: (argv, env, answer) => addCoverageCommand(commands, recorder.allThreads, { argv, env, answer }),

    notice: (text, isWarning) => recording.notice(text, isWarning),
    mark(micros, name, source) {
      if (recording.isOn) log.add('marks', { thread, timeMicros: log.timeOf(micros), name, source });
    },
    count(micros, ...reading) {
      if (recording.isOn) recording.counters.write(thread, micros, [reading]);
    },
    exception(micros, isRejection, type, message, innermostFirst) {
      if (!recording.events.exception) return;
      const { EXCEPTION_UNCAUGHT, EXCEPTION_UNHANDLED_REJECTION } = monoprof.ExceptionKind;
      const places = innermostFirst.slice(0, data.settings.maxframes).reverse();
      log.add('exceptions', {
        thread,
        timeMicros: log.timeOf(micros),
        kind: isRejection ? EXCEPTION_UNHANDLED_REJECTION : EXCEPTION_UNCAUGHT,
        type: log.tables.string(type),
        message: log.tables.string(message),
        stack: log.tables.stack(
          places.map((place) => recording.names.original({ ...place, file: pathOf(place.file) })),
        ),
      });
    },

    watchCalls: (memory, clockMicros) => calls.watch(thread, memory, clockMicros),
    defineFunctions: (...definition) => calls.define(...definition),
    expectMatch: (warning, isMatched) => calls.expectMatch(warning, isMatched),
  };
}

async function join({ threadId, name, bell }: Joining): Promise<void> {
  let isOpen = true;
  const send = (message: object): void => void (isOpen && channel.postMessage(message));
  const handlers = handlersFor(threadId, send);
  const reply = (id: number, result?: unknown): void => {
    send({ id, result });
    Atomics.add(bell, 0, 1);
    Atomics.notify(bell, 0);
  };
  const handle = async ({ id, name: wanted, args }: Request): Promise<void> => {
    let result: unknown;
    try {
      result = await Reflect.apply(handlers[wanted], undefined, args);
    } finally {
      if (id !== undefined) reply(id, result);
    }
  };
  const channel: BroadcastChannel = listen(channelOf(threadId), handle);
  const drain = (): void => {
    for (const request of waitingIn<Request>(channel)) handle(request);
  };
  drains.add(drain);

  const onEnd = (): void => {
    // The main thread is still to be told that the log is whole.
    if (threadId === 0) return;
    drain();
    drains.delete(drain);
    scriptCommands.forget(send);
    isOpen = false;
    channel.close();
  };
  const added = name === undefined ? undefined : recorder.add(threadId, name, onEnd);
  await (added && threadId !== 0 ? within(THREAD_PATIENCE_MS, added) : added);
  if (threadId === 0) log.flush();
  reply(JOINED);
}

// If this thread died, the log would stop and the program would wait for it.
process.on('uncaughtException', complain);
listen(ENGINE, join).ref();
recorder.listen().then(() => join(data.main));
