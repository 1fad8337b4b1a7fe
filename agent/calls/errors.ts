/** The `E:` items of --trace. */
import type { CallFunctions } from '../../native/calls';
import { BUNDLES_FOLDER } from '../../native/paths';
import { type Callspec, type Item, itemsForError } from '../../proto/callspec';
import { BURST_THROWS, THROWS_PER_SECOND, type ThrowFrame, watchThrows } from '../exceptions/throw-hook';
import type { Context } from '../profiler';
import { pathOf } from './disguise';
import { unmatchedWarning } from './plan';

const MAX_FRAMES = 32;

function lineOf({ name, file, line, column }: ThrowFrame, native: CallFunctions): string {
  const path = pathOf(file);
  return `    at ${name} (${path || '<anonymous>'}:${line}:${native.originalColumn(path, line, column)})`;
}

export function traceErrors({ addon }: Context, spec: Callspec, threadName: string): void {
  const native = addon.callFunctions();
  const matched = new Set<Item>();
  const print = (text: string): void => native.trace(threadName, 0, text);
  watchThrows(addon, {
    thrown({ type, message, frames }) {
      const items = itemsForError(spec, type);
      for (const item of items) {
        if (!matched.has(item)) native.noteMatch(unmatchedWarning('traced', item));
        matched.add(item);
      }
      if (items.length === 0 || !native.isTracing()) return;
      const stack = frames();
      // Such as the parser's, when a file proves to be an ES module.
      if (stack[0] && pathOf(stack[0].file).startsWith(BUNDLES_FOLDER)) return;
      print(`EXCEPTION: ${type}${message === '' ? '' : `: ${message}`}`);
      for (const frame of stack.slice(0, MAX_FRAMES)) print(lineOf(frame, native));
      if (stack.length > MAX_FRAMES) print(`    ... ${stack.length - MAX_FRAMES} more`);
    },
    limited() {
      if (!native.isTracing()) return;
      print(
        `LIMIT: throws go unseen for up to a second; the limit is ${BURST_THROWS}, then ${THROWS_PER_SECOND} a second`,
      );
    },
  });
}
