/** Writes what the threads' call trees have gained. */
import { CUT, columnsOf, Head, ROOT } from '../calls/tree';
import { nowMicros } from '../protocol';
import type { Recording } from './recording';
import { CUT_FRAME, type Frame } from './tables';

const PATHS_PER_RECORD = 512;
/** A large tree is written less often, which bounds how fast the log can grow. */
const MICROS_PER_PATH = 40;

interface Watched {
  columns: ReturnType<typeof columnsOf>;
  clockMicros: number;
  dueMicros: number;
  /** By path. */
  writtenCalls: number[];
  writtenNanos: number[];
}

interface Gain {
  frames: Frame[];
  count: number;
  nanos: number;
}

export class CallCollector {
  /** By the thread's id in the log. */
  private readonly trees = new Map<number, Watched>();
  /** By function id. A source map is read only when one of its functions has been called. */
  private readonly functions: (Frame | (() => Frame) | undefined)[] = [];
  private readonly isMatched = new Map<string, boolean>();

  constructor(private readonly recording: Recording) {
    this.functions[CUT] = CUT_FRAME;
  }

  watch(thread: number, memory: SharedArrayBuffer, clockMicros: number): void {
    this.trees.set(thread, {
      columns: columnsOf(memory),
      clockMicros,
      dueMicros: 0,
      writtenCalls: [],
      writtenNanos: [],
    });
  }

  define(firstId: number, file: string, sourceMapUrl: string, names: string[], places: Uint32Array): void {
    for (const [index, name] of names.entries()) {
      const place = { name, file, line: places[2 * index], column: places[2 * index + 1] };
      this.functions[firstId + index] = () => this.recording.names.original(place, sourceMapUrl);
    }
  }

  expectMatch(warning: string, isMatched: boolean): void {
    this.isMatched.set(warning, isMatched || this.isMatched.get(warning) === true);
  }

  warnOfUnmatched(): void {
    for (const [warning, isMatched] of this.isMatched) if (!isMatched) this.recording.notice(warning, true);
  }

  tick(isUrgent: boolean): void {
    for (const [thread, tree] of this.trees) if (isUrgent || nowMicros() >= tree.dueMicros) this.write(thread, tree);
  }

  endThread(thread: number): void {
    const tree = this.trees.get(thread);
    if (tree) this.write(thread, tree);
    this.trees.delete(thread);
  }

  /** Undefined while the definition of one of its functions is on its way from a loader's thread. */
  private framesOf({ parents, functions }: Watched['columns'], path: number): Frame[] | undefined {
    const frames: Frame[] = [];
    for (let at = path; at !== ROOT; at = parents[at]) {
      const known = this.functions[functions[at]];
      if (!known) return undefined;
      const frame = typeof known === 'function' ? known() : known;
      this.functions[functions[at]] = frame;
      frames.push(frame);
    }
    return frames.reverse();
  }

  private *gains({ columns, clockMicros, writtenCalls, writtenNanos }: Watched): Generator<Gain> {
    const { head, calls, selfMs } = columns;
    for (let path = ROOT + 1, size = head[Head.size]; path < size; path++) {
      let ms = selfMs[path];
      if (head[Head.current] === path) ms += (nowMicros() - clockMicros) / 1000 - head[Head.sinceMs];
      writtenCalls[path] ??= 0;
      writtenNanos[path] ??= 0;
      const count = calls[path] - writtenCalls[path];
      const nanos = Math.max(0, Math.round(ms * 1e6) - writtenNanos[path]);
      const frames = count + nanos > 0 && this.framesOf(columns, path);
      if (!frames) continue;
      writtenCalls[path] += count;
      writtenNanos[path] += nanos;
      yield { frames, count, nanos };
    }
  }

  private write(thread: number, tree: Watched): void {
    const { log, events } = this.recording;
    const gains = [...this.gains(tree)];
    tree.dueMicros = nowMicros() + gains.length * MICROS_PER_PATH;
    for (let at = 0; events.calls && at < gains.length; at += PATHS_PER_RECORD) {
      const part = gains.slice(at, at + PATHS_PER_RECORD);
      log.add('calls', {
        thread,
        timeMicros: log.timeOf(),
        stack: part.map(({ frames }) => log.tables.stack(frames)),
        count: part.map(({ count }) => count),
        selfNanos: part.map(({ nanos }) => nanos),
      });
    }
  }
}
