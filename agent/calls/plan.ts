/** The two callspecs of a run. One pass over a file serves both. */
import { type Callspec, type Item, parseCallspec } from '../../proto/callspec';

export interface CallspecTexts {
  /** The log profiler's. */
  counted?: string;
  /** That of --trace. */
  traced?: string;
}

export type Use = keyof CallspecTexts;
export type Plan = Partial<Record<Use, Callspec>>;

export const USES: Use[] = ['counted', 'traced'];
export const ORIGINS: Record<Use, string> = { counted: 'callspec', traced: '--trace' };

export function planOf(texts: CallspecTexts): Plan {
  const plan: Plan = {};
  for (const use of USES) if (texts[use] !== undefined) plan[use] = parseCallspec(texts[use], ORIGINS[use]);
  return plan;
}

export function unmatchedWarning(use: Use, { kind, text }: Item): string {
  const what = kind === 'error' ? 'no error of that type was thrown' : 'no such function was loaded';
  return `${ORIGINS[use]}: "${text}" matched nothing: ${what} in process ${process.pid}`;
}
