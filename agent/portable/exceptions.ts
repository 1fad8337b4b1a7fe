/** Records uncaught exceptions and unhandled rejections, without changing what they do. */
import { isNativeError } from 'node:util/types';
import { constructorName, ownValue } from './describe';
import type { Link } from './link';
import { nowMicros, type Place } from './protocol';

const MAX_MESSAGE_LENGTH = 256;
const MAX_LINE_LENGTH = 2048;

function framesOf(stack: unknown): Place[] {
  return (typeof stack === 'string' ? stack.split('\n') : []).flatMap((text) => {
    const match = text.length <= MAX_LINE_LENGTH && /^ {4}at (?:async )?(?:(.*?) \()?(.*):(\d+):(\d+)\)?$/.exec(text);
    if (!match) return [];
    return { name: match[1] ?? '(anonymous)', file: match[2], line: Number(match[3]), column: Number(match[4]) };
  });
}

function describe(thrown: unknown): [type: string, message: string, frames: Place[]] {
  if (thrown === null) return ['null', 'null', []];
  if (typeof thrown !== 'object' && typeof thrown !== 'function') return [typeof thrown, String(thrown), []];
  if (!isNativeError(thrown)) return [constructorName(thrown), '', []];
  const message = ownValue(thrown, 'message');
  return [constructorName(thrown), typeof message === 'string' ? message : '', framesOf(thrown.stack)];
}

export function watchUncaught(link: Link): void {
  process.on('uncaughtExceptionMonitor', (thrown, origin) => {
    try {
      const [type, message, frames] = describe(thrown);
      const isRejection = origin === 'unhandledRejection';
      link.tell('exception', nowMicros(), isRejection, type, message.slice(0, MAX_MESSAGE_LENGTH), frames);
    } catch {
      // A throw from here would replace the program's own error.
      link.tell('notice', 'an uncaught exception could not be read', false);
    }
  });
}
