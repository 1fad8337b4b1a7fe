/** The log profiler's options that concern control, and the table from which the addon reads `set`. */
import type { Addon } from '../../native';
import type { EventOption } from '../../native/control/functions';
import { UsageError } from '../../proto/errors';
import { flag, type Option, type Options, text } from '../options/declare';

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const MAX_DURATION_MS = 365 * MS_PER_UNIT.d;

function parseDurationMs(given: string): number {
  const [, number, unit = 's'] = /^(\d+(?:\.\d+)?)(ms|s|m|h|d)?$/i.exec(given) ?? [];
  const ms = Math.round(Number(number) * MS_PER_UNIT[unit.toLowerCase()]);
  if (ms >= 1 && ms <= MAX_DURATION_MS) return ms;
  throw new UsageError('expected a time from 1ms to 365d, as in 500ms, 30s, 5m or 2h');
}

export const CONTROL_OPTIONS = {
  port: text('N|PATH|#N', 'Also take commands on 127.0.0.1:N (0 picks a port), a Unix socket or a descriptor'),
  'start-disabled': flag('Record nothing until the command "enable"'),
  duration: {
    help: 'End the log T after recording began, as in 30s or 5m; the program goes on',
    absent: 0,
    value: { placeholder: 'T', parse: parseDurationMs },
  } as Option<number>,
};

/** `path` is the log's, if it is a file. */
export function describeLog(
  addon: Addon,
  path: string | undefined,
  declared: Options,
  values: Record<string, unknown>,
): void {
  const events: EventOption[] = [];
  const fixed: string[] = [];
  for (const name in declared) {
    const { off, bare, value, replaces, members, needsStart } = declared[name];
    const now = values[name];
    if (Number(off) === 0 && (now || !needsStart)) {
      events.push({ name, value: Number(now), bare: Number(bare), range: value?.range, replaces, members });
    } else {
      fixed.push(name);
    }
  }
  addon.describeLog({ path, events, fixed });
}
