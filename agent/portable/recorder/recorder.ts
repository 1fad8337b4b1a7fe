/** The life of a recording: its log, its threads, its sockets and its clock. */
import type { Server } from 'node:net';
import { availableParallelism, hostname } from 'node:os';
import { messageOf } from '../../../proto/errors';
import { LEVELS } from '../../messages';
import { message, warn } from '../messages';
import { Cell, nowMicros, type RecorderData } from '../protocol';
import { CallCollector } from './calls';
import { Commands } from './commands';
import { within } from './deadline';
import { processCounters, processCpuMicros } from './gauges';
import { Heapshots, Trigger } from './heapshots';
import { LogWriter } from './log-writer';
import { Recording, type Settings } from './recording';
import { Remotes } from './remote';
import { listenAt, listenIn } from './server';
import { Sink } from './sink';
import { eventsIn, Switchboard } from './switchboard';
import { Thread } from './thread';
import { addThreadCommands, saveCounts } from './thread-commands';

const TICK_MS = 250;
/** How long a tick's block waits for the threads' answers. */
const TICK_PATIENCE_MS = 50;
/** For a thread that may be blocked in native code, where no interrupt reaches it. */
export const THREAD_PATIENCE_MS = 1500;

function processOf({ log, shared, settings }: RecorderData) {
  return {
    ...log?.process,
    events: Object.keys(eventsIn(settings)),
    pid: process.pid,
    parentPid: process.ppid,
    startUnixMicros: Date.now() * 1000 - (nowMicros() - shared.startMicros),
    host: hostname(),
    v8Version: process.versions.v8,
    cpuCount: availableParallelism(),
    engine: 'portable',
  };
}

export class Recorder {
  readonly recording: Recording;
  readonly commands = new Commands();
  readonly calls: CallCollector;
  readonly heapshots: Heapshots;
  /** By `threadId`. */
  readonly threads = new Map<number, Thread>();
  private readonly remotes = new Remotes();
  private readonly servers: Server[] = [];
  private readonly writeProcessCounters: () => void;
  private readonly firstCpuMicros = processCpuMicros();
  private readonly timer = setInterval(() => this.tick(), TICK_MS);
  private logEnded?: Promise<void>;

  constructor(private readonly data: RecorderData) {
    const sink = data.log && new Sink(data.log);
    this.recording = new Recording(new LogWriter(sink, processOf(data), data.shared.startMicros), data);
    this.calls = new CallCollector(this.recording);
    this.heapshots = new Heapshots(this.recording, data.heapshotPlace, data.settings['heapshot-keep']);
    this.writeProcessCounters = processCounters(this.recording);
    const machinery = { sink, turn: (events: Settings) => this.turn(events), endLog: () => this.endLog('') };
    new Switchboard(this.recording, data, machinery).addCommands(this.commands);
    addThreadCommands(this.commands, this.allThreads, this.heapshots);
    this.writeProcessCounters();
  }

  readonly allThreads = (): Thread[] => [...this.threads.values()];

  async listen(): Promise<void> {
    const { controlFolder, portPath, shared } = this.data;
    const keep = (server: Server): unknown => this.servers.push(server);
    if (controlFolder) {
      await listenIn(controlFolder, this.commands).then(keep, (error) =>
        message(shared.messages, LEVELS.indexOf('warning'), 'profiler', `no control socket: ${messageOf(error)}`),
      );
    }
    if (portPath) {
      await listenAt(portPath, this.commands).then(keep, (error) =>
        warn(`cannot listen on ${portPath}: ${messageOf(error)}`),
      );
    }
  }

  /** Resolves when the thread is being recorded. */
  async add(threadId: number, name: string, onEnd: () => void): Promise<void> {
    const remote = await this.remotes.of(threadId);
    const thread = new Thread(this.recording, threadId, name, remote);
    this.threads.set(threadId, thread);
    this.heapshots.watch(thread);
    remote.onEnd = () => {
      onEnd();
      this.calls.endThread(thread.id);
      this.threads.delete(threadId);
      thread.end();
    };
    await thread.turn();
  }

  /** Node would hold each pause for as long as we are connected. A user's debugger ends its own. */
  async endPauses({ remote }: Thread): Promise<void> {
    if (remote.onNotification) return;
    remote.onNotification = async (method) => {
      if (method !== 'Debugger.paused' || (await remote.probe('isOpenToDebugger').catch(() => false))) return;
      await remote.post('Debugger.resume').catch(() => {});
    };
    await remote.post('Debugger.enable', { maxScriptsCacheSize: 0 });
    await remote.post('Debugger.setBreakpointsActive', { active: false });
  }

  /** Takes the last of a thread's data. */
  async leave(thread: Thread): Promise<void> {
    this.calls.endThread(thread.id);
    await Promise.all([thread.leave(), saveCounts([thread], true)]);
  }

  /** Resolves when those of `heapshot-on-shutdown`, and any that were asked for before, are whole. */
  async takeLastShots(): Promise<void> {
    if (this.recording.events['heapshot-on-shutdown']) {
      for (const thread of await this.answering()) this.heapshots.take(thread, Trigger.TRIGGER_SHUTDOWN);
    }
    await this.heapshots.idle;
  }

  async finish(signal: string): Promise<void> {
    try {
      const leaving = this.allThreads().map((thread) => this.leave(thread));
      // The main thread is waiting for us, so it answers, however long its last collection takes.
      await Promise.all([leaving[0], within(THREAD_PATIENCE_MS, Promise.all(leaving))]);
      this.calls.warnOfUnmatched();
      await this.endLog(signal);
    } finally {
      Atomics.store(this.data.shared.cells, Cell.hasEnded, 1);
      for (const server of this.servers) server.close();
      this.remotes.close();
    }
  }

  private async answering(): Promise<Thread[]> {
    const threads = this.allThreads();
    const answers = await Promise.all(
      threads.map((thread) =>
        within(
          THREAD_PATIENCE_MS,
          thread.turn(false).then(() => true),
        ),
      ),
    );
    return threads.filter((_, index) => answers[index]);
  }

  private async tick(): Promise<void> {
    this.writeProcessCounters();
    this.calls.tick(false);
    await within(TICK_PATIENCE_MS, Promise.all(this.allThreads().map((thread) => thread.tick())));
    this.recording.log.flush();
  }

  private async turn(events: Settings): Promise<void> {
    this.calls.tick(true);
    this.recording.events = events;
    await within(THREAD_PATIENCE_MS, Promise.all(this.allThreads().map((thread) => thread.turn())));
  }

  private endLog(signal: string): Promise<void> {
    if (this.logEnded) return this.logEnded;
    clearInterval(this.timer);
    this.writeProcessCounters();
    for (const thread of this.threads.values()) thread.state();
    const cpuMicros = processCpuMicros() - this.firstCpuMicros;
    const own = (Reflect.get(process, 'threadCpuUsage') as typeof process.cpuUsage | undefined)?.();
    this.logEnded = this.recording.log.end({
      signal,
      processCpuMicros: cpuMicros,
      agentCpuMicros: own && own.user + own.system,
      peakRssBytes: process.resourceUsage().maxRSS * 1024,
    });
    return this.logEnded;
  }
}
