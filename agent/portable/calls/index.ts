/** What instrumented code calls, and what sets it up. */
import { threadId } from 'node:worker_threads';
import type { CallFunctions } from '../../../native/calls';
import { LEVELS } from '../../messages';
import { describe } from '../describe';
import type { Link } from '../link';
import { sendLine } from '../messages';
import { Cell, nowMicros } from '../protocol';
import { shareInsertions } from './columns';
import { clockMs, MAX_FUNCTIONS, makeCallTree } from './tree';

const MAX_TRACED_VALUES = 12;
const MAX_INDENT = 40;
const MAX_TEXT_LENGTH = 3800;
/** A slow reader slows the program down. One that has stopped holds it up once, for this long. */
const TRACE_PATIENCE_MS = 2000;

const { apply } = Reflect;

/** A proxy has the name and length of its target, and no source text. Its frame is ours, so stack traces drop it. */
const wrapUnseen: CallFunctions['wrapUnseen'] = (original, before, after) =>
  new Proxy(original, {
    apply(_, self, given) {
      const replaced = before && apply(before, self, given);
      const args = Array.isArray(replaced) ? replaced : given;
      const result = apply(original, self, args);
      return after ? apply(after, self, [result, ...args]) : result;
    },
  });

/** It holds until the program sets a `prepareStackTrace` of its own. */
const adjustCallSites: CallFunctions['adjustCallSites'] = (adjust) => {
  const prepare = Error.prepareStackTrace;
  if (prepare) Error.prepareStackTrace = (error, sites) => prepare(error, adjust(sites));
};

function tracer(link: Link): CallFunctions['trace'] {
  const { messages, startMicros } = link.shared;
  let isStalled = false;
  return (threadName, depth, text, values, count = 0) => {
    const shown = Array.from({ length: Math.min(count, MAX_TRACED_VALUES) }, (_, index) => describe(values?.[index]));
    if (count > MAX_TRACED_VALUES) shown.push('...');
    const seconds = ((nowMicros() - startMicros) / 1e6).toFixed(6);
    const head = `[${process.pid + threadId} ${threadName} ${seconds} ${depth}] ${' '.repeat(Math.min(depth, MAX_INDENT))}`;
    const line = head + (values ? `${text} (${shown.join(', ')})` : text).slice(0, MAX_TEXT_LENGTH);
    const isSent = sendLine(messages, LEVELS.indexOf('info'), line, isStalled ? 0 : TRACE_PATIENCE_MS);
    if (!isSent && !isStalled) link.tell('notice', '--trace: lines were dropped; MONO_LOG_DEST can name a file', true);
    isStalled = !isSent;
  };
}

export function callFunctions(link: Link): CallFunctions {
  const { cells, callDepth } = link.shared;
  let tree: ReturnType<typeof makeCallTree> | undefined;
  const push = (id: number, count: number): number =>
    tree === undefined || cells[Cell.isCountingOff] !== 0 ? -1 : tree.push(id, count);
  return {
    enter: (id) => push(id, 1),
    reenter: (id) => push(id, 0),
    leave: (token) => tree?.leave(token),
    isTracing: () => cells[Cell.isTracingOff] === 0,
    trace: tracer(link),
    wrapUnseen,
    adjustCallSites,
    ...shareInsertions(),

    startClock() {},
    startCallTree() {
      tree = makeCallTree(callDepth);
      link.tell('watchCalls', tree.memory, nowMicros() - clockMs() * 1000);
    },
    defineFunctions(file, sourceMapUrl, names, places) {
      const firstId = Atomics.add(cells, Cell.functionCount, names.length) + 1;
      if (firstId + names.length > MAX_FUNCTIONS) return 0;
      link.tell('defineFunctions', firstId, file, sourceMapUrl, names, places);
      return firstId;
    },
    warnOnce: (warning) => link.tell('notice', warning, true),
    warnUnlessMatched: (warning) => link.tell('expectMatch', warning, false),
    noteMatch: (warning) => link.tell('expectMatch', warning, true),

    startToggledOff(calls, trace) {
      const toggle = (): void => {
        if (calls) Atomics.xor(cells, Cell.isCountingOff, 1);
        if (trace) Atomics.xor(cells, Cell.isTracingOff, 1);
      };
      toggle();
      process.on('SIGUSR2', toggle);
    },
    takeToggleSignal() {},
  };
}
