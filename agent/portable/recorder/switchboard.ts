/** What is recorded when: `enable`, `disable`, `set`, `flush`, `status`, `start-disabled` and `duration=`. */
import type { Status } from '../../../proto/control';
import type { monoprof } from '../../../proto/generated/log';
import { ON_DEMAND } from '../../heapshot/options';
import { eventNames, LOG_OPTIONS } from '../../log/options';
import { type Options, parseOptions } from '../../options/declare';
import { isServed, unservedOptions } from '../limits';
import type { RecorderData } from '../protocol';
import type { Command, Commands } from './commands';
import type { Recording, Settings } from './recording';
import type { Sink } from './sink';

const DECLARED: Options = LOG_OPTIONS;
/** A timer holds no longer a wait. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Machinery {
  sink?: Sink;
  /** Takes what the threads have gathered, and has them go on with these events. */
  turn(events: Settings): Promise<void>;
  endLog(): Promise<void>;
}

/** The events among the settings that are on and can be served. */
export function eventsIn(settings: Settings): Settings {
  return Object.fromEntries(
    eventNames().flatMap((name) => (isServed(name) && settings[name] ? [[name, settings[name]]] : [])),
  );
}

function spell(name: string, value = 0): string {
  if (name === 'heapshot')
    return `${name}=${value === ON_DEMAND ? 'ondemand' : value < 0 ? `${-value}ms` : `${value}gc`}`;
  return DECLARED[name].value ? `${name}=${value}` : name;
}

export class Switchboard {
  private events: Settings;
  private state: Status['state'];
  private lastSwitch?: monoprof.ISwitch;
  private hasDurationStarted = false;

  constructor(
    private readonly recording: Recording,
    private readonly data: RecorderData,
    private readonly machinery: Machinery,
  ) {
    this.events = data.log ? eventsIn(data.settings) : {};
    this.state = !data.log ? 'no-log' : data.settings['start-disabled'] ? 'disabled' : 'recording';
    recording.log.restaters.add(() => this.lastSwitch && recording.log.add('switches', this.lastSwitch));
    if (this.state === 'disabled') this.note('start-disabled', 0);
    if (this.state !== 'recording') return;
    recording.events = this.events;
    recording.isOn = true;
    this.startDuration();
  }

  addCommands(commands: Commands): void {
    const add = (name: string, help: string, run: Command['run'], argument?: string): void => {
      const withLog: Command['run'] = (given) => {
        if (this.state === 'ended') throw new Error('the log has ended: its duration= is over');
        if (this.state === 'no-log') throw new Error('there is no log: the program runs without --profile=log');
        return run(given);
      };
      commands.add({ name, help, argument, run: withLog });
    };
    add('enable', 'Start or resume recording', () => this.switchTo('recording', 'enable'));
    add('disable', 'Pause recording', () => this.switchTo('disabled', 'disable'));
    add('set', 'Change events or rates, as in: set sample=1000,nogc', (list) => this.set(list), ' OPTIONS');
    add('flush', 'Write out what has been recorded', () => this.flush());
    commands.add({
      name: 'status',
      help: 'Show the program, its log and what is recorded',
      run: () => ({ lines: Object.entries(this.status()).map(([name, value]) => `${name}: ${JSON.stringify(value)}`) }),
    });
  }

  private async switchTo(state: Status['state'], cause: string): Promise<{ text: string }> {
    if (this.state !== state) {
      this.state = state;
      await this.apply(cause);
    }
    if (state === 'recording') this.startDuration();
    return { text: state };
  }

  private async set(list: string): Promise<{ text: string; lines: string[] }> {
    if (list === '') throw new Error('"set" needs options, as in: set sample=1000,nogc');
    // Only what the list names differs from `absent`.
    const blank = Object.entries(DECLARED).map(([name, option]) => [
      name,
      { ...option, absent: undefined, byDefault: undefined },
    ]);
    const values = parseOptions('log', Object.fromEntries(blank), [list]);
    const named = Object.entries(values).filter(([, value]) => value !== undefined);
    const fixed = named.find(
      ([name]) => DECLARED[name].off === undefined || (DECLARED[name].needsStart && !this.data.settings[name]),
    );
    if (fixed) throw new Error(`"${fixed[0]}" can only be given at the start`);
    const off = unservedOptions(Object.fromEntries(named));
    if (off.length > 0) throw new Error(`the portable engine cannot record: ${off.join(', ')}`);
    const changes = Object.fromEntries(named.map(([name, value]) => [name, Number(value)]));
    const replaced = named.flatMap(([name, value]) =>
      value && DECLARED[name].replaces ? [[DECLARED[name].replaces, 0]] : [],
    );
    this.events = eventsIn({ ...this.events, ...changes, ...Object.fromEntries(replaced) });
    await this.apply('set');
    return {
      text: this.status().options,
      lines: this.state === 'recording' ? [] : ['Nothing is recorded until: enable'],
    };
  }

  private async flush(): Promise<{ text?: string }> {
    await this.machinery.turn(this.recording.events);
    this.recording.log.flush();
    if (await this.machinery.sink?.drain()) return { text: this.data.log?.path ?? '' };
    throw new Error("the log's output does not take what is written to it");
  }

  private status(): Status {
    const { facts, log, portPath } = this.data;
    return {
      pid: process.pid,
      parentPid: process.ppid,
      ...facts,
      uptimeMs: Math.round(this.recording.log.timeOf() / 1000),
      state: this.machinery.sink?.hasFailed ? 'failed' : this.state,
      log: log?.path ?? null,
      events: Object.keys(this.events),
      options: Object.entries(this.events)
        .map(([name, value]) => spell(name, value))
        .join(','),
      port: portPath ?? null,
    };
  }

  private apply(cause: string): Promise<void> {
    this.note(cause, this.recording.log.timeOf());
    this.recording.isOn = this.state === 'recording';
    return this.machinery.turn(this.recording.isOn ? this.events : {});
  }

  private note(cause: string, timeMicros: number): void {
    const { events } = this;
    const sampleHz = events.sample || events['sample-real'];
    this.lastSwitch = {
      timeMicros,
      cause,
      recording: this.state === 'recording',
      events: Object.keys(events),
      sampleHz,
    };
    this.recording.log.add('switches', this.lastSwitch);
  }

  private startDuration(): void {
    if (!this.data.settings.duration || this.hasDurationStarted) return;
    this.hasDurationStarted = true;
    const wait = (ms: number): unknown =>
      ms > 0
        ? setTimeout(wait, Math.min(ms, MAX_TIMER_MS), ms - MAX_TIMER_MS)
        : this.switchTo('ended', 'duration').then(() => this.machinery.endLog());
    wait(this.data.settings.duration);
  }
}
