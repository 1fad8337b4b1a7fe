/** Cuts logs into windows of time as they are read. A block, a quarter of a second, counts where it ends. */
import { encodePprof } from '../export/pprof';
import type { Block, Process } from '../log/block';
import { entryOf } from '../model/arrays';
import type { BlockContext, Collector } from '../model/log-reader';
import { type Log, type Run, unixStartOf } from '../model/run';
import { eachSample } from '../model/samples';
import { objectsOf } from '../sections/alloc';
import { type Allocated, Window } from './window';

export interface Profile {
  process: Process;
  fromUnixMicros: number;
  untilUnixMicros: number;
  /** Gzipped pprof. */
  body: Uint8Array;
}

export interface WindowSettings {
  lengthMicros: number;
  /** Added to every time. */
  shiftMicros: number;
  take(profile: Profile): void;
}

/** Far more than a heap has at the usual rate of sampling. Past it the oldest no longer count as in use. */
const MAX_LIVE = 500_000;

/** The windows of one process. */
class LogWindows {
  private window: Window | undefined;
  /** By thread and allocation id. */
  private readonly live = new Map<number, Map<number, Allocated>>();
  private readonly endedThreads: number[] = [];

  constructor(
    readonly log: Log,
    private readonly process: Process,
    private readonly run: Run,
    private readonly settings: WindowSettings,
  ) {}

  /** The portable engine knows only how many bytes were allocated. */
  private get followsObjects(): boolean {
    return this.process.engine !== 'portable';
  }

  add(block: Block, context: BlockContext): void {
    const micros = Math.min(context.time(block.timeMicros), this.run.filter.toMicros) - this.log.startMicros;
    const index = Math.floor(Math.max(0, micros - 1) / this.settings.lengthMicros);
    if (this.window && index > this.window.index) this.close();
    this.window ??= new Window(index, this.process.cwd);
    const { window, run } = this;
    const { sampleHz } = this.log.switches.at(-1) ?? this.process;
    eachSample(block, context, (_thread, clock) => (_micros, weightMicros, stack) => {
      window.addSample(clock, sampleHz, run, stack, weightMicros);
    });

    for (const { thread, timeMicros, id, stack, sizeBytes, weightBytes: bytes } of block.allocations) {
      if (!context.includes(thread, timeMicros)) continue;
      const allocated = { tables: run, stack: context.stack(stack), bytes, objects: objectsOf(sizeBytes, bytes) };
      window.addAllocation(allocated);
      if (this.followsObjects) entryOf(this.live, thread, () => new Map()).set(id, allocated);
    }
    for (const { thread, timeMicros, idDelta } of block.frees) {
      if (!context.includes(thread, timeMicros)) continue;
      let id = 0;
      for (const delta of idDelta) {
        id += delta;
        this.live.get(thread)?.delete(id);
      }
    }
    for (const { id, endMicros } of block.threads) if (endMicros > 0) this.endedThreads.push(id);
  }

  close(): void {
    const { window, log, process, live } = this;
    if (!window) return;
    this.window = undefined;
    // Once allocations are no longer followed, nothing says which are freed.
    const state = log.switches.at(-1);
    if (state && !(state.recording && state.events.includes('gcalloc'))) live.clear();
    const inUse = [...live.values()].flatMap((ofThread) => [...newestOf(ofThread).values()]);
    const contents = window.timeProfiles();
    if (window.hasAllocations || inUse.length > 0)
      contents.push(window.memoryProfile(this.followsObjects ? inUse : undefined));
    for (const thread of this.endedThreads.splice(0)) live.delete(thread);

    const { lengthMicros, shiftMicros, take } = this.settings;
    const { fromMicros, toMicros } = this.run.filter;
    const start = log.startMicros + window.index * lengthMicros;
    const from = fromMicros > 0 ? Math.max(start, fromMicros) : start;
    const durationMicros = Math.max(0, Math.min(start + lengthMicros, log.endMicros, toMicros) - from);
    const startUnixMicros = unixStartOf(process) + (from - log.startMicros) + shiftMicros;
    for (const content of contents) {
      const body = encodePprof({ ...content, startUnixMicros, durationMicros });
      take({ process, fromUnixMicros: startUnixMicros, untilUnixMicros: startUnixMicros + durationMicros, body });
    }
  }
}

function newestOf(live: Map<number, Allocated>): Map<number, Allocated> {
  for (const id of live.keys()) {
    if (live.size <= MAX_LIVE) break;
    live.delete(id);
  }
  return live;
}

export class Windows implements Collector {
  /** Blocks that came before their log had said when it began. */
  undatedBlocks = 0;
  private current: LogWindows | undefined;

  constructor(
    private readonly run: Run,
    private readonly settings: WindowSettings,
  ) {}

  add(block: Block, context: BlockContext): void {
    const { log } = context;
    if (!log.process) {
      this.undatedBlocks++;
      return;
    }
    if (this.current?.log !== log) {
      this.finish();
      this.current = new LogWindows(log, log.process, this.run, this.settings);
    }
    this.current.add(block, context);
  }

  /** Gives out the window that is still open. */
  finish(): void {
    this.current?.close();
  }
}
