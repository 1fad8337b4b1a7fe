/** The parts of the addon's face through which a running program and its custom profilers use the recorder. */
import type { Addon } from '../../native';
import { TOPICS } from '../../native/library';
import type { Link } from './link';
import { nowMicros } from './protocol';

const CONTROL_PATIENCE_MS = 10_000;

type Part = Pick<Addon, 'addCommand' | 'answerCommand' | 'triggerHeapshot' | 'libraryFunctions' | 'notice'>;

export function requestFunctions(link: () => Link): Part {
  const awaitedShots = new Set<number>();
  let lastTicket = 0;
  return {
    notice: (text) => link().tell('notice', text, false),

    addCommand(command, handler) {
      link().listeners.add((call) => {
        if (call.kind === 'command' && call.name === command.name) handler(call.argument, call.ticket);
      });
      link().tell('addCommand', command);
    },
    answerCommand: (ticket, ok, text, lines) => link().tell('answerCommand', ticket, { ok, text, lines }),

    triggerHeapshot(done) {
      if (link().hasEnded) return false;
      const ticket = ++lastTicket;
      const { listeners } = link();
      awaitedShots.add(ticket);
      listeners.add(function listener(call) {
        if (call.kind !== 'heapshot' || call.ticket !== ticket) return;
        listeners.delete(listener);
        awaitedShots.delete(ticket);
        link().keepAlive(awaitedShots.size > 0);
        done?.(call.file, call.error);
      });
      link().keepAlive(true);
      link().tell('triggerHeapshot', ticket);
      return true;
    },

    libraryFunctions: () => ({
      mark: (name, source) => link().tell('mark', nowMicros(), name, source),
      count: (...reading) => link().tell('count', nowMicros(), ...reading),
      control(line) {
        const answer = link().ask(CONTROL_PATIENCE_MS, 'control', line);
        return { isOk: answer?.ok ?? false, text: answer?.text ?? 'recording has ended', lines: answer?.lines ?? [] };
      },
      subscribe: (topic) =>
        link().tell('notice', `custom profilers get no "${TOPICS[topic]}" events from the portable engine`, true),
      takeEvents: () => ({ events: [], dropped: 0 }),
    }),
  };
}
