/** The commands that need the program's threads. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { CommandHelp } from '../../../native/control/functions';
import type { Answer } from '../../../proto/control';
import type { Call } from '../protocol';
import type { Commands } from './commands';
import { within } from './deadline';
import { type Heapshots, Trigger } from './heapshots';
import type { Thread } from './thread';

const STACK_PATIENCE_MS = 1000;
const COUNTS_PATIENCE_MS = 10_000;
const LOOP_PATIENCE_MS = 3000;

async function stackOf({ id, name, remote }: Thread): Promise<string[]> {
  const frames = await within(STACK_PATIENCE_MS, remote.probe('stack')).catch(() => undefined);
  const state = !frames
    ? 'does not answer: it, or the main thread, is in native code'
    : frames.length > 0
      ? 'running'
      : 'idle';
  return [`"${name}" thread ${id}: ${state}`, ...(frames ?? []).map((frame) => `    at ${frame}`)];
}

export function addThreadCommands(commands: Commands, threads: () => Thread[], heapshots: Heapshots): void {
  commands.add({
    name: 'stacks',
    help: 'Show what every JavaScript thread is doing',
    run: async () => ({ lines: (await Promise.all(threads().map(stackOf))).flat() }),
  });
  commands.add({
    name: 'heapshot',
    alias: 'heap-snapshot',
    argument: ' [THREAD]',
    help: 'Write a heap snapshot of every JavaScript thread, or of one, and answer with the file',
    async run(wanted) {
      const chosen = threads().filter(({ id, name }) => ['', 'all', name, String(id)].includes(wanted));
      if (chosen.length === 0) {
        const names = threads().map(({ name }) => name);
        throw new Error(`no JavaScript thread is called "${wanted}" (threads: ${names.join(', ')})`);
      }
      const shots = await Promise.all(chosen.map((thread) => heapshots.take(thread, Trigger.TRIGGER_COMMAND)));
      const [text, ...others] = shots.map(({ file, error }) => file || `no heapshot: ${error}`);
      return {
        ok: !shots[0].error,
        text,
        lines: others.map((outcome, index) => `${chosen[index + 1].name}: ${outcome}`),
      };
    },
  });
  commands.add({
    name: 'heap-snapshot-counter',
    argument: '=all|none|N',
    help: 'Take a heapshot at each of the next major collections',
    async run(count) {
      if (!/^(all|none|\d{1,9})$/.test(count)) {
        throw new Error(`heap-snapshot-counter=${count}: expected all, none or a number of collections`);
      }
      heapshots.collectionsToShoot = count === 'all' ? Infinity : Number(count) || 0;
      await within(LOOP_PATIENCE_MS, Promise.all(threads().map((thread) => thread.turn(false))));
      return {};
    },
  });
}

/** Whether all threads have saved their coverage counts in time. */
export async function saveCounts(threads: Thread[], isLast: boolean): Promise<boolean> {
  const saving = Promise.allSettled(threads.map(({ remote }) => remote.probe('saveCounts', isLast)));
  return (await within(COUNTS_PATIENCE_MS, saving)) !== undefined;
}

export function addCoverageCommand(
  commands: Commands,
  threads: () => Thread[],
  converter: { argv: string[] | undefined; env: NodeJS.ProcessEnv; answer: string },
): void {
  const { argv, env, answer } = converter;
  let last: Promise<unknown> = Promise.resolve();
  const convert = async (): Promise<Partial<Answer>> => {
    if (!argv) throw new Error(answer);
    if (!(await saveCounts(threads(), false))) throw new Error('a thread is blocked in native code; try again later');
    const [code] = await once(spawn(argv[0], argv.slice(1), { env, stdio: ['ignore', 1, 2] }), 'exit');
    if (code !== 0) throw new Error("it could not be written; the program's stderr has the cause");
    return { text: answer };
  };
  commands.add({
    name: 'coverage',
    help: 'Write the coverage so far',
    run() {
      const result = last.then(convert);
      last = result.catch(() => {});
      return result;
    },
  });
}

type Send = (call: Call) => void;

/** Those of custom profilers, which are answered on the event loops of the threads that added them. */
export class ScriptCommands {
  private readonly owners = new Map<string, Set<Send>>();
  private readonly waiters = new Map<number, (answer: Answer) => void>();
  private lastTicket = 0;

  constructor(private readonly commands: Commands) {}

  add(command: CommandHelp, send: Send): void {
    const owners = (this.owners.get(command.name) ?? new Set()).add(send);
    this.owners.set(command.name, owners);
    this.commands.add({
      ...command,
      run: async (argument) => {
        const [first, ...others] = owners;
        const theirs = await Promise.all(others.map((other) => this.call(other, command.name, argument)));
        const answer = first && (await this.call(first, command.name, argument));
        if (!answer) throw new Error('the thread has not come back to its event loop');
        const lines = theirs.flatMap((other) =>
          other?.ok ? other.lines : ['A worker that failed or stayed busy is left out.'],
        );
        return { ...answer, lines: [...lines, ...answer.lines] };
      },
    });
  }

  answer(ticket: number, answer: Answer): void {
    this.waiters.get(ticket)?.(answer);
  }

  forget(send: Send): void {
    for (const owners of this.owners.values()) owners.delete(send);
  }

  private call(send: Send, name: string, argument: string): Promise<Answer | undefined> {
    const ticket = ++this.lastTicket;
    send({ kind: 'command', ticket, name, argument });
    const answered = new Promise<Answer>((resolve) => this.waiters.set(ticket, resolve));
    return within(LOOP_PATIENCE_MS, answered).finally(() => this.waiters.delete(ticket));
  }
}
