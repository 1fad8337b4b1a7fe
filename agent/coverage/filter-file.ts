/** Reads filter files as editors save them. */
import { closeSync, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Rule } from '../../proto/coverage-filter';
import { messageOf, UsageError } from '../../proto/errors';

const MAX_BYTES = 1 << 20;
/** Unicode's normalisation takes quadratic time for a long run of accents. */
const MAX_RULE_LENGTH = 4096;
const MAX_SHOWN = 100;
const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

function readBytes(name: string, cwd: string): Buffer {
  const path = resolve(cwd, name);
  const bytes = Buffer.allocUnsafe(MAX_BYTES + 1);
  let size = 0;
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    for (let read = 1; read > 0 && size < bytes.length; size += read) {
      read = readSync(fd, bytes, size, bytes.length - size, null);
    }
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new UsageError(`cannot read the filter file ${name}: ${cause} (looked for ${path})`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  if (size > MAX_BYTES) throw new UsageError(`the filter file ${name} is over 1 MB; is it the right file?`);
  return bytes.subarray(0, size);
}

/** UTF-16 and UTF-32 show in a byte-order mark, or in the zero bytes of ASCII characters. */
function decode(bytes: Buffer): string {
  const even = bytes.subarray(0, bytes.length & ~1);
  if (!bytes.includes(0) || bytes.length < 4) return bytes.toString('utf8');
  if (bytes.readUInt16LE(0) === 0 || bytes.readUInt16LE(2) === 0) {
    const read = bytes.readUInt16LE(0) === 0 ? bytes.readUInt32BE : bytes.readUInt32LE;
    const points = Array.from({ length: bytes.length >> 2 }, (_, index) => read.call(bytes, index * 4));
    return points.map((point) => (point > 0x10ffff ? '\0' : String.fromCodePoint(point))).join('');
  }
  const isBigEndian = bytes[0] === 0xfe || (bytes[0] !== 0xff && bytes.indexOf(0) % 2 === 0);
  return (isBigEndian ? even.swap16() : even).toString('utf16le');
}

/** Undefined for a comment. */
export function parseRule(typed: string, place: string): Rule | undefined {
  const plain = typed
    .replace(/[\p{Cf}\p{Cc}]/gu, (character) => (character === '\t' ? ' ' : ''))
    .trim()
    // Word processors turn a leading hyphen into a dash.
    .replace(/^[\u2010-\u2015\u2212](?=\s*\[)/, '-');
  if (!plain.startsWith('+') && !plain.startsWith('-')) return undefined;
  if (plain.length > MAX_RULE_LENGTH) throw new UsageError(`${place} is longer than ${MAX_RULE_LENGTH} characters`);
  const line = plain.normalize();
  const label = `${place}: "${line.length > MAX_SHOWN ? `${line.slice(0, MAX_SHOWN)}…` : line}"`;
  if (line.includes('\ufffd')) throw new UsageError(`${label} is not UTF-8 or UTF-16; save the file as UTF-8`);
  const [, name = '', rest = ''] = /^.\s*\[([^[\]]*)\](.*)$/.exec(line) ?? [];
  if (name.trim() === '') {
    throw new UsageError(`${label} is malformed: expected ${line[0]}[package]prefix, as in ${line[0]}[my-app]src/`);
  }
  const prefix = rest.split(/\s#/)[0].trim().replaceAll('\\', '/');
  return { includes: line[0] === '+', package: name.trim(), prefix: prefix.replace(/^\.?\//, ''), label };
}

export function readFilterFile(name: string, cwd: string): Rule[] {
  const text = decode(readBytes(name, cwd));
  if (text.includes('\0')) throw new UsageError(`the filter file ${name} is not text`);
  const lines = text.split(/\r\n|[\n\r\u0085\u2028\u2029]/);
  return lines.flatMap((line, index) => parseRule(line, `${name}:${index + 1}`) ?? []);
}
