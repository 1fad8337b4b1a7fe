/** Warnings, the MONO_LOG_* messages and trace lines, from any thread. */
import { writeSync } from 'node:fs';
import type { MessageSettings } from '../../native';
import { LEVELS } from '../messages';

/** A reader that has stopped must not stop the program for long. */
const PATIENCE_MS = 100;
const STDERR = 2;
const pause = new Int32Array(new SharedArrayBuffer(4));

export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** False if the line, or its end, was dropped. */
function writeLine(fd: number, line: string, patienceMs: number): boolean {
  const bytes = Buffer.from(`${line}\n`);
  for (let written = 0, waitedMs = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN' || waitedMs++ >= patienceMs) return false;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
  return true;
}

export function warn(text: string): void {
  writeLine(STDERR, `monoprof: ${printable(text)}`, PATIENCE_MS);
}

/** Node cannot reach syslog, so its lines go to stderr. */
export function sendLine({ fd, header }: MessageSettings, level: number, line: string, patienceMs: number): boolean {
  const start = header ? `${new Date().toISOString()} ${LEVELS[level]} [${process.pid}] ` : '';
  return writeLine(fd ?? STDERR, start + printable(line), patienceMs);
}

export function message(settings: MessageSettings, level: number, mask: string, text: string): void {
  const isWanted =
    (settings.debugProfiler && mask === 'profiler') || (level <= settings.level && settings.masks.includes(mask));
  if (isWanted) sendLine(settings, level, `monoprof: ${mask}: ${text}`, PATIENCE_MS);
}
