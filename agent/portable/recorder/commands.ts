/** The commands of the control protocol. docs/control.md describes it. */
import type { CommandHelp } from '../../../native/control/functions';
import type { Answer } from '../../../proto/control';
import { messageOf } from '../../../proto/errors';
import { didYouMean } from '../../../proto/suggest';
import { helpRows } from '../../options/declare';

export interface Command extends CommandHelp {
  alias?: string;
  /** What it throws is the ERROR. */
  run(argument: string): Partial<Answer> | Promise<Partial<Answer>>;
}

export const QUIT = 'quit';

export class Commands {
  private readonly byName = new Map<string, Command>();

  constructor() {
    this.add({ name: 'help', help: 'List the commands', run: () => ({ lines: this.helpLines() }) });
    this.add({ name: QUIT, help: 'Close this connection; the program goes on', run: () => ({}) });
  }

  add(command: Command): void {
    for (const name of [command.name, command.alias]) if (name) this.byName.set(name, command);
  }

  async run(line: string): Promise<Answer> {
    const [, name = '', argument = ''] = /^([^\s=]*)\s*=?\s*(.*)$/s.exec(line.trim().toLowerCase()) ?? [];
    const command = this.byName.get(name);
    try {
      if (!command) {
        throw new Error(`unknown command "${name}".${didYouMean(name, [...this.byName.keys()])} (all commands: help)`);
      }
      if (argument && !command.argument) throw new Error(`"${name}" takes no argument`);
      return { ok: true, text: '', lines: [], ...(await command.run(argument)) };
    } catch (error) {
      return { ok: false, text: messageOf(error), lines: [] };
    }
  }

  private helpLines(): string[] {
    const rows = [...new Set(this.byName.values())].map(({ name, argument = '', help, alias }): [string, string] => [
      name + argument,
      alias ? `${help} (also: ${alias})` : help,
    ]);
    return helpRows(rows.sort()).match(/\S.*/g) ?? [];
  }
}
