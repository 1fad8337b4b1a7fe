/** Control commands that are answered in JavaScript. One that must work while that is stuck belongs in native/. */
import type { Addon } from '../../native';
import type { CommandHelp } from '../../native/control/functions';
import { messageOf } from '../../proto/errors';

export interface CommandResult {
  /** What follows OK. */
  text?: string;
  /** The payload before that line. */
  lines?: string[];
}

/**
 * Call it from a Profiler's `start`. The handler runs at a turn of this thread's event loop, and what it throws is
 * the ERROR. If several threads register the same command, all the others run first, and then the one that registered
 * first, which gives the OK or ERROR. A worker that fails or stays busy is left out, and the answer says so.
 */
export function onCommand(
  addon: Addon,
  command: CommandHelp,
  handler: (argument: string) => CommandResult | Promise<CommandResult>,
): void {
  addon.addCommand(command, async (argument, ticket) => {
    try {
      const { text = '', lines = [] } = await handler(argument);
      addon.answerCommand(ticket, true, text, lines);
    } catch (error) {
      addon.answerCommand(ticket, false, messageOf(error), []);
    }
  });
}
