/** Streams logs through collectors into one run. */
import { MAX_BLOCK_BYTES } from '../../proto/framing';
import type { Progress } from '../io/progress';
import { BadBlock, type Block, decodeBlock, type Process } from '../log/block';
import type { Discovery, LogFile } from '../log/discover';
import type { Gap } from '../log/frames';
import { readFrames, sourceName } from '../log/source';
import { formatBytes, formatCount, plural } from '../text/numbers';
import { sumOf } from './arrays';
import { FunctionTable } from './functions';
import { type BlockCheck, type Collector, LogReader, type Reading, threadKey } from './log-reader';
import { EVERYTHING, type Filter, matchesThread, type Run, unixStartOf } from './run';
import { StackTree } from './stacks';

export interface ReadOptions {
  filter: Filter;
  checks: BlockCheck[];
  /** Called once, before the first block. */
  collect(run: Run): Collector[];
  progress?: Progress;
  /** Awaited after each chunk of a file, so that a slow consumer can hold the reading back. */
  pause?(): Promise<void>;
  forgets?: Reading['forgets'];
}

function describeGap({ offset, bytes, cause }: Gap): string {
  const place = `${plural(bytes, 'byte')} at offset ${formatCount(offset)}`;
  if (cause === 'oversized') return `${place}: a block claims to be over the limit of ${formatBytes(MAX_BLOCK_BYTES)}`;
  return `${place}: ${cause === 'cut' ? 'the last block is cut short' : 'damaged'}`;
}

function processKey({ host, pid, startUnixMicros }: Process): string {
  return `${host} ${pid} ${startUnixMicros}`;
}

/** `seen` holds the processes that were read, so that a copy of a log, zipped or not, does not count again. */
async function readFile(
  file: LogFile,
  reading: Reading,
  seen: Set<string>,
  pause: ReadOptions['pause'],
  read: (bytes: number) => void,
): Promise<void> {
  let isCopy = false;
  const begin = (process?: Process): LogReader => {
    const next = new LogReader(sourceName(file.path), process, reading);
    isCopy = process !== undefined && seen.has(processKey(process));
    if (!isCopy) reading.run.logs.push(next.log);
    return next;
  };
  let reader = begin(file.process);

  const add = (payload: Buffer): void => {
    let block: Block | undefined;
    try {
      block = decodeBlock(payload);
      const { process } = block;
      const known = reader.log.process;
      if (process && known && processKey(process) !== processKey(known)) reader = begin(process);
      if (process) seen.add(processKey(process));
      if (!isCopy) reader.add(block, payload.length);
    } catch (error) {
      if (!(error instanceof BadBlock)) throw error;
      reader.reject(payload.length, error, block);
    }
  };

  const frames = readFrames(file.path, {
    read,
    gap: (gap) => reader.noteSkipped(gap.bytes, describeGap(gap)),
    gzipDamage: (error) => reader.noteSkipped(0, `the rest of the gzip stream: ${error.message}`),
  });
  for await (const payloads of frames) {
    for (const payload of payloads) add(payload);
    await pause?.();
  }
}

async function readOnce(
  { files, leftOut }: Discovery,
  options: ReadOptions,
  selectedThreads?: Set<string>,
): Promise<Run> {
  const starts = files.flatMap(({ process }) => (process ? [unixStartOf(process)] : []));
  const run: Run = {
    logs: [],
    threads: [],
    functions: new FunctionTable(),
    stacks: new StackTree(),
    filter: options.filter,
    startUnixMicros: starts.length > 0 ? starts.reduce((a, b) => Math.min(a, b)) : undefined,
    notices: new Set(),
    leftOut,
  };
  const { checks, forgets } = options;
  const reading: Reading = { run, checks, collectors: options.collect(run), selectedThreads, forgets };
  const totalBytes = sumOf(files, ({ bytes }) => bytes ?? Number.NaN);
  const seen = new Set<string>();
  let readBytes = 0;
  // A pipe tells whose log it is only as it is read, so it goes first: a file can be known for a copy beforehand.
  for (const file of files.toSorted((a, b) => Number('bytes' in a) - Number('bytes' in b))) {
    await readFile(file, reading, seen, options.pause, (bytes) => {
      readBytes += bytes;
      const task = `Reading ${sourceName(file.path)}`;
      if (totalBytes > 0) options.progress?.update(task, readBytes / totalBytes);
      else options.progress?.update(`${task}, ${formatBytes(readBytes)}`);
    });
  }
  return run;
}

export async function readRun(discovery: Discovery, options: ReadOptions): Promise<Run> {
  const wanted = options.filter.threads;
  const byName = wanted.some((word) => !/^\d+$/.test(word));
  if (!byName || discovery.files.some(({ bytes }) => bytes === undefined)) return readOnce(discovery, options);
  // A thread may get its name after its first events, and those count too.
  const { threads } = await readOnce(discovery, { ...options, filter: EVERYTHING, forgets: false, collect: () => [] });
  return readOnce(
    discovery,
    options,
    new Set(threads.filter((thread) => matchesThread(thread, wanted)).map(threadKey)),
  );
}
