import zlib from 'node:zlib';

/** Bounds what one step can expand to: deflate shrinks at most about a thousandfold. */
const STEP_BYTES = 32 * 1024;

class Inflater {
  /** With this flush mode a stream that is merely cut is no error. */
  readonly stream = zlib.createGunzip({ finishFlush: zlib.constants.Z_SYNC_FLUSH });
  error: Error | undefined;
  private output: Buffer[] = [];
  private wake = (): void => {};

  constructor() {
    this.stream.on('data', (data: Buffer) => this.output.push(data));
    this.stream.on('error', (error) => {
      this.error = error;
      this.wake();
    });
  }

  async inflate(input: Buffer): Promise<Buffer[]> {
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      this.stream.write(input, () => resolve());
    });
    while (this.stream.read() !== null);
    return this.output.splice(0);
  }
}

/**
 * Unzips as far as the stream reads. Node drops the output of the zlib call that meets damage, which for a
 * small log is all of it. So a scout inflates each step first, and where it fails the reader goes byte by byte.
 */
export async function* gunzip(chunks: AsyncIterable<Buffer>, onDamage: (error: Error) => void): AsyncGenerator<Buffer> {
  const scout = new Inflater();
  const reader = new Inflater();
  try {
    for await (const chunk of chunks) {
      for (let start = 0; start < chunk.length; start += STEP_BYTES) {
        const step = chunk.subarray(start, start + STEP_BYTES);
        const before = scout.stream.bytesWritten;
        await scout.inflate(step);
        const sound = scout.error ? scout.stream.bytesWritten - before : step.length;
        yield* await reader.inflate(step.subarray(0, sound));
        for (let at = sound; at < step.length && !reader.error; at++)
          yield* await reader.inflate(step.subarray(at, at + 1));
        if (scout.error) return onDamage(scout.error);
      }
    }
  } finally {
    scout.stream.destroy();
    reader.stream.destroy();
  }
}
