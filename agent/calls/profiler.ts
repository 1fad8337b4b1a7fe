/** `calls`, `callspec=` and `--trace`. */
import { isMainThread, parentPort, threadId } from 'node:worker_threads';
import type { CallFunctions } from '../../native/calls';
import { UsageError } from '../../proto/errors';
import type { Context, Profiler } from '../profiler';
import { type CallspecTexts, ORIGINS, type Plan, planOf, USES, unmatchedWarning } from './plan';

function announce(plan: Plan, native: CallFunctions, { addon }: Context): void {
  for (const use of USES) {
    const spec = plan[use];
    if (!spec) continue;
    if (spec.hasWrapper) {
      addon.warn(
        `${ORIGINS[use]}: "wrapper" has no counterpart in Node.js, whose native calls have no wrappers to trace`,
      );
    }
    const all = [...spec.items, ...spec.errors];
    const including = all.filter(({ excludes }) => !excludes);
    for (const item of including) if (item.text !== 'E:all') native.warnUnlessMatched(unmatchedWarning(use, item));
    if (including.length === 0 && all.length > 0) {
      native.warnUnlessMatched(
        `${ORIGINS[use]}: "${spec.text}" matched nothing, as it only excludes; put "all," before it`,
      );
    }
  }
}

function takeToggleSignal({ counted, traced }: Plan, native: CallFunctions): void {
  native.startToggledOff(counted?.startsDisabled ?? false, traced?.startsDisabled ?? false);
  // Node's own listeners for these two come first, and have by then changed the handler.
  const takeBack = (event: unknown): void => {
    if (event === 'SIGUSR2') native.takeToggleSignal();
  };
  process.on('newListener', takeBack).on('removeListener', takeBack);
}

export function callsProfiler(texts: CallspecTexts): Profiler {
  const plan = planOf(texts);
  if (plan.counted?.errors.length) {
    const [{ text }] = plan.counted.errors;
    throw new UsageError(
      `callspec: "${text}" prints errors, so it belongs in --trace; the log has the event "exception"`,
    );
  }
  return {
    start(context) {
      // The thread that runs a loader's hooks is not the program's.
      if (!isMainThread && !parentPort) return;
      const { addon, run, isFirstThread } = context;
      const native = addon.callFunctions();
      if (isFirstThread && plan.counted) native.startClock();
      // A child process need not load what the callspec names.
      if (isFirstThread && run.role !== 'child') announce(plan, native, context);
      if (isFirstThread && USES.some((use) => plan[use]?.startsDisabled)) takeToggleSignal(plan, native);
      const threadName = isMainThread ? 'main' : `worker ${threadId}`;
      if (USES.some((use) => plan[use]?.items.some(({ excludes }) => !excludes))) {
        (require('./start') as typeof import('./start')).startInstrumenting(context, texts, threadName);
      }
      if (plan.traced?.errors.some(({ excludes }) => !excludes)) {
        (require('./errors') as typeof import('./errors')).traceErrors(context, plan.traced, threadName);
      }
    },
  };
}
