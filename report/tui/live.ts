/** The keys that act on a running process. Its data comes from its log, so watching costs the process nothing. */
import type { Answer, Status } from '../../proto/control';
import type { Host } from './page';
import { type MenuItem, MenuPage, plainPage } from './text-page';

export interface LiveProcess {
  pid: number;
  /** The events that `set` can switch. */
  events: string[];
  /** Resolves when the process has ended. */
  ended: Promise<void>;
  /** Rejects with a Failure if the answer is ERROR. */
  run(command: string): Promise<Answer>;
  status(): Promise<Status>;
}

export interface LiveHost extends Host {
  /** Shows `doing` until the work is over, and then what it returns, or why it failed. */
  attempt(doing: string, work: () => Promise<string>): void;
}

async function showEvents(host: LiveHost, live: LiveProcess): Promise<string> {
  const { events, state } = await live.status();
  const item = (name: string, isOn: boolean, command: string): MenuItem => ({
    label: `[${isOn ? 'x' : ' '}] ${name}`,
    choose: () => host.attempt(command, () => live.run(command).then(() => `${name} is ${isOn ? 'off' : 'on'}`)),
  });
  const isRecording = state === 'recording';
  const items = live.events.map((name) =>
    item(name, events.includes(name), `set ${events.includes(name) ? 'no' : ''}${name}`),
  );
  host.open(
    new MenuPage(host, 'Switch an event', [
      item('recording', isRecording, isRecording ? 'disable' : 'enable'),
      ...items,
    ]),
  );
  return '';
}

async function showStacks(host: LiveHost, live: LiveProcess): Promise<string> {
  host.open(plainPage((await live.run('stacks')).lines));
  return '';
}

async function takeHeapshot(_host: LiveHost, live: LiveProcess): Promise<string> {
  await live.run('heapshot');
  return 'The heapshot is in its tab';
}

export const LIVE_KEYS: Record<string, [doing: string, work: (host: LiveHost, live: LiveProcess) => Promise<string>]> =
  {
    H: ['Taking a heapshot', takeHeapshot],
    D: ['Asking for the stacks', showStacks],
    E: ['Asking for the events', showEvents],
  };
