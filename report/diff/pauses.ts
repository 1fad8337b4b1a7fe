import { isUnrecorded, type Report, sectionNamed } from '../report';
import type { GcData } from '../sections/gc';
import type { Side } from './joint';

export const PAUSE_SECTIONS = ['gc'];

interface Pauses {
  count: number;
  totalMs: number;
  maxMs: number;
}

export interface PauseChange extends Record<Side, Pauses> {
  kind: 'minor' | 'major';
}

function pausesOf({ data }: Report, kind: PauseChange['kind']): Pauses {
  const { count, totalMs, maxMs } = (data.gc as GcData)[kind];
  return { count, totalMs, maxMs };
}

/** The kinds that both runs recorded, and that occurred in either. */
export function comparePauses(before: Report, after: Report): PauseChange[] {
  return (['minor', 'major'] as const)
    .filter(() => ![before, after].some((one) => isUnrecorded(one, sectionNamed('gc'))))
    .map((kind) => ({ kind, before: pausesOf(before, kind), after: pausesOf(after, kind) }))
    .filter((change) => change.before.count + change.after.count > 0);
}
