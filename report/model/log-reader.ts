/** Follows the blocks of one process's log: its order, segments, threads and losses. */
import { FRAME_HEADER_BYTES } from '../../proto/framing';
import { BadBlock, type Block, type Process, type ThreadRecord } from '../log/block';
import { FunctionTable } from './functions';
import { type Log, matchesThread, type Run, THREAD_KINDS, type Thread, unixStartOf } from './run';
import { type IdLimits, Segment } from './segment';
import { StackTree } from './stacks';

/** Gives meaning to the numbers in a block. Valid only while that block is being added. */
export interface BlockContext {
  readonly log: Log;
  string(id: number): string;
  /** An id in `run.functions`. */
  function(id: number): number;
  /** An id in `run.stacks`. */
  stack(id: number): number;
  thread(id: number): Thread;
  /** A time of this log, as a time of the run. */
  time(logMicros: number): number;
  /** Whether a time of the run passes the time filter. */
  inRange(micros: number): boolean;
  /** Whether an event passes both filters. Thread 0 is the whole process, which no thread filter selects. */
  includes(threadId: number, logMicros: number): boolean;
}

/** Takes the events that it wants from each sound block, in order. It must not keep the block. */
export interface Collector {
  add(block: Block, context: BlockContext): void;
}

/** Throws a BadBlock if the events of one kind break the format's rules. */
export type BlockCheck = (block: Block, limits: IdLimits) => void;

export interface Reading {
  run: Run;
  checks: BlockCheck[];
  collectors: Collector[];
  /** Keys of threads that pass the filter by a name that they get only later. */
  selectedThreads?: Set<string>;
  /** For a log without end: the run's functions, stacks, threads and switches are only those of the latest segment. */
  forgets?: boolean;
}

const MAX_DETAILS = 5;
const MAX_NOTICES = 1000;

export function threadKey({ log, id }: Thread): string {
  return `${log.file} ${log.process?.pid} ${id}`;
}

export class LogReader implements BlockContext {
  readonly log: Log;
  private segment: Segment;
  private nextSequence = 0;
  /** Blocks that were skipped since the last sound one. The gap in the sequence will count them too. */
  private rejected = 0;
  private readonly threads = new Map<number, Thread>();
  private readonly modules = new Set<string>();

  constructor(
    file: string,
    process: Process | undefined,
    private readonly reading: Reading,
  ) {
    const skipped = { bytes: 0, blocks: 0, unknownRecords: 0, details: [], moreDetails: 0 };
    this.log = {
      file,
      startMicros: 0,
      endMicros: 0,
      droppedMicros: 0,
      bytes: 0,
      blocks: 0,
      segments: 0,
      skipped,
      losses: new Map(),
      switches: [],
    };
    this.segment = this.newSegment(-1);
    if (process) this.identify(process);
  }

  string(id: number): string {
    return this.segment.string(id);
  }

  function(id: number): number {
    return this.segment.function(id);
  }

  stack(id: number): number {
    return this.segment.stack(id);
  }

  thread(id: number): Thread {
    return this.threads.get(id) ?? this.addThread(id);
  }

  time(logMicros: number): number {
    return this.log.startMicros - this.log.droppedMicros + logMicros;
  }

  inRange(micros: number): boolean {
    const { fromMicros, toMicros } = this.reading.run.filter;
    // A log from a pipe may prove to have begun before the run's zero.
    return (micros >= fromMicros || fromMicros === 0) && micros < toMicros;
  }

  includes(threadId: number, logMicros: number): boolean {
    const selected = threadId === 0 ? this.reading.run.filter.threads.length === 0 : this.thread(threadId).selected;
    return selected && this.inRange(this.time(logMicros));
  }

  noteSkipped(bytes: number, detail: string): void {
    const { skipped } = this.log;
    skipped.bytes += bytes;
    if (skipped.details.length < MAX_DETAILS) skipped.details.push(detail);
    else skipped.moreDetails++;
  }

  /** `block` is unknown if the payload could not be decoded. */
  reject(payloadBytes: number, reason: BadBlock, block?: Block): void {
    this.noteSkipped(
      FRAME_HEADER_BYTES + payloadBytes,
      `${block ? `block ${block.sequence}` : 'a block'}: ${reason.message}`,
    );
    if (block && block.sequence < this.nextSequence) return;
    this.rejected++;
    this.log.skipped.blocks++;
  }

  /** Takes the whole block, or throws a BadBlock and takes nothing. */
  add(block: Block, payloadBytes: number): void {
    const { log, reading } = this;
    const followsDrop = log.blocks === 0 && Boolean(block.process?.segmentStartMicros);
    // Damage at the start hides how many blocks it took, but it took one.
    const missing = followsDrop
      ? Math.max(this.rejected, Math.sign(log.skipped.bytes))
      : block.sequence - this.nextSequence;
    if (missing < 0) throw new BadBlock('it repeats an earlier block');
    const segment = block.segment === this.segment.number ? this.segment : this.newSegment(block.segment);
    if (missing > 0 && !(block.process && segment !== this.segment)) segment.blocksWereLost();
    const limits = segment.check(block.tables);
    for (const check of reading.checks) check(block, limits);

    if (segment !== this.segment) {
      log.segments++;
      segment.succeed(this.segment);
      this.segment = segment;
      if (reading.forgets) this.forgetEarlierSegments();
    }
    this.nextSequence = block.sequence + 1;
    log.skipped.blocks += missing - this.rejected;
    this.rejected = 0;
    log.skipped.unknownRecords += block.$unknowns?.length ?? 0;
    log.blocks++;
    log.bytes += FRAME_HEADER_BYTES + payloadBytes;
    if (block.process && (!log.process || followsDrop)) this.identify(block.process);
    log.endMicros = Math.max(log.endMicros, this.time(block.timeMicros));
    log.end = block.end ?? undefined;
    if (block.crash) log.crashSignal = block.crash.signal;
    if (block.tables) segment.define(block.tables);
    for (const record of block.threads) this.stateThread(record);
    for (const { what, count } of block.losses)
      if (count > 0) log.losses.set(what, (log.losses.get(what) ?? 0) + count);
    for (const { timeMicros, cause, recording, events, sampleHz } of block.switches) {
      // A new segment repeats the latest one.
      const micros = this.keptTime(timeMicros);
      if (micros === log.switches.at(-1)?.micros) log.switches.pop();
      log.switches.push({ micros, cause, recording, events, sampleHz });
    }
    for (const { text } of block.notices) {
      const { notices } = reading.run;
      notices.add(notices.size < MAX_NOTICES || notices.has(text) ? text : 'further notices were left out');
    }
    if (block.modules.length > 0) this.settleRepeats(block);
    for (const collector of reading.collectors) collector.add(block, this);
  }

  /** What happened before the part that was kept counts from its start. */
  private keptTime(logMicros: number): number {
    return this.time(Math.max(logMicros, this.log.droppedMicros));
  }

  /** Leaves only those repeated modules whose first record was dropped, as if they had loaded at the start. */
  private settleRepeats(block: Block): void {
    const { droppedMicros } = this.log;
    block.modules = block.modules.filter((module) => {
      if (droppedMicros === 0) return !module.isRepeated;
      const key = `${module.thread} ${this.string(module.file)}`;
      if (module.isRepeated) module.timeMicros = droppedMicros;
      const counts = !module.isRepeated || !this.modules.has(key);
      this.modules.add(key);
      return counts;
    });
  }

  private newSegment(number: number): Segment {
    const { run, forgets } = this.reading;
    if (forgets) return new Segment(number, new FunctionTable(), new StackTree());
    return new Segment(number, run.functions, run.stacks);
  }

  private forgetEarlierSegments(): void {
    const { run } = this.reading;
    run.functions = this.segment.functions;
    run.stacks = this.segment.stacks;
    this.log.switches = this.log.switches.slice(-1);
    for (const [id, { endMicros }] of this.threads) if (endMicros !== undefined) this.threads.delete(id);
    // One thread for each word of the filter stays, to show that the word was right.
    const matches = run.filter.threads.flatMap((word) => run.threads.find((one) => matchesThread(one, [word])) ?? []);
    run.threads = [...new Set([...matches, ...this.threads.values()])];
  }

  private identify(process: Process): void {
    const { log, reading } = this;
    reading.run.startUnixMicros ??= unixStartOf(process);
    log.process = process;
    log.droppedMicros = process.segmentStartMicros;
    log.startMicros = unixStartOf(process) - reading.run.startUnixMicros;
    log.endMicros = Math.max(log.endMicros, log.startMicros);
  }

  /** Until the thread is stated, which a lost block may have done, it has no name. */
  private addThread(id: number): Thread {
    const { log } = this;
    const kind = id === log.process?.pid ? 'main' : 'other';
    const thread: Thread = {
      log,
      id,
      name: '(unknown)',
      kind,
      startMicros: log.startMicros,
      cpuMicros: 0,
      selected: false,
    };
    this.select(thread);
    this.threads.set(id, thread);
    this.reading.run.threads.push(thread);
    return thread;
  }

  private stateThread(record: ThreadRecord): void {
    let thread = this.thread(record.id);
    const startMicros = this.keptTime(record.startMicros);
    // The kernel gives the id of a thread that ended to a later one.
    if (thread.endMicros !== undefined && startMicros > thread.endMicros) thread = this.addThread(record.id);
    thread.name = record.name;
    thread.kind = THREAD_KINDS[record.kind] ?? 'other';
    thread.startMicros = startMicros;
    thread.endMicros = record.endMicros > 0 ? this.keptTime(record.endMicros) : undefined;
    thread.cpuMicros = Math.max(thread.cpuMicros, record.cpuMicros);
    this.select(thread);
  }

  private select(thread: Thread): void {
    const { run, selectedThreads } = this.reading;
    thread.selected = selectedThreads?.has(threadKey(thread)) ?? matchesThread(thread, run.filter.threads);
  }
}
