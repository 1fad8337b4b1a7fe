/** Tells a log from other files by its first bytes. */
import { Failure } from '../../proto/errors';
import { FORMAT_VERSION, FRAME_MARK, LOG_MAGIC, PREAMBLE_BYTES } from '../../proto/framing';

/** How much of a file tells its kind. */
export const HEAD_BYTES = 64;

/** Matched against the head as Latin-1. */
const FOREIGN_KINDS: [RegExp, string][] = [
  // LOG_HEADER_ID, 0x4D505A01, little-endian.
  // biome-ignore lint/suspicious/noControlCharactersInRegex: the magic number holds one
  [/^\x01ZPM/, "a log of Mono's own profiler. Read it with Mono's mprof-report"],
  [/^\s*\{\s*"snapshot"\s*:/, 'a V8 heap snapshot. Read it with "monoprof heap"'],
  [/^\s*\{\s*"(nodes|startTime)"\s*:/, 'a .cpuprofile. Open it in Chrome DevTools or speedscope'],
  [/^\s*\{\s*"head"\s*:/, 'a .heapprofile. Open it in Chrome DevTools'],
  [/^PERFILE2/, 'a recording of Linux perf. Read it with "perf report"'],
  [/^v8-version,/, 'a log of "node --prof". Read it with "node --prof-process"'],
  [/^\s*[[{]\s*["{]/, 'JSON'],
  [/^[\t\n\r -~\x80-\xff]+$/, 'text. To record a program, run "monoprof PROGRAM"'],
];

/** Throws unless this reader can read the file. A cut or damaged preamble is left to the frame scanner. */
export function checkPreamble(name: string, head: Buffer): void {
  if (head.length === 0) {
    throw new Failure(`${name} is empty: nothing was recorded, or the disk was full. Record it again`);
  }
  const text = head.toString('latin1', 0, HEAD_BYTES);
  if (LOG_MAGIC.startsWith(text.slice(0, LOG_MAGIC.length))) {
    if (head.length < PREAMBLE_BYTES) return;
    const version = head.readUInt32LE(LOG_MAGIC.length);
    // A version whose upper bytes are set is damage, or a text that starts with our name.
    if (version > FORMAT_VERSION && version <= 0xff) {
      throw new Failure(
        `${name} has log format version ${version}, and this monoprof reads up to version ${FORMAT_VERSION}. Upgrade monoprof`,
      );
    }
    if (version === FORMAT_VERSION) return;
  }
  if (head.length >= PREAMBLE_BYTES + 4 && head.readUInt32LE(PREAMBLE_BYTES) === FRAME_MARK) return;
  const kind = FOREIGN_KINDS.find(([pattern]) => pattern.test(text))?.[1];
  throw new Failure(
    `${name} is not a monoprof log: ${kind ? `it looks like ${kind}` : `it does not start with "${LOG_MAGIC}"`}`,
  );
}
