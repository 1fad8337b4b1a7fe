/** Mono's older profilers, `logging` and `default`, in the words of `log`. */
import { UsageError } from '../../proto/errors';
import { splitAssignment } from '../options/declare';
import { splitAt } from '../options/quoting';

interface Spelling {
  names: string[];
  /** What it means alone, with a value, and with `-` before it. */
  bare?: string;
  withValue?: (value: string) => string;
  off?: string;
  /** Why it does nothing, or less than in Mono. */
  remark?: string;
}

const ALWAYS_STACKS = 'allocations always have their stacks';
const NO_COUNT = 'to limit the number of shots, send heap-snapshot-counter=N to a run with heapshot=ondemand';

/** A shot at every collection, at none, or at the first few. */
function shotsAt(count: string): string {
  if (!/^(all|-?\d+)$/.test(count))
    throw new UsageError(`expected "all" or a number of collections, but got "${count}"`);
  return count === '0' ? 'heapshot=ondemand' : 'heapshot';
}

export const OLDER_SPELLINGS: Spelling[] = [
  {
    names: ['statistical', 'stat', 's'],
    bare: 'sample',
    withValue: (depth) => `sample,maxframes=${depth}`,
    off: 'nosample',
  },
  { names: ['enter-leave', 'time', 'calls', 'c'], bare: 'calls', off: 'nocalls' },
  { names: ['jit', 'j'], bare: 'jit', off: 'nojit' },
  { names: ['allocations', 'alloc', 'a'], bare: 'alloc', off: 'nogcalloc' },
  { names: ['allocations-summary', 'as'], bare: 'gc,heapshot' },
  { names: ['unreachable', 'free', 'f'], bare: 'gc,gcmove', off: 'nogcmove' },
  { names: ['gc', 'g'], bare: 'gc', off: 'nogc' },
  { names: ['heap-shot', 'heap', 'h'], bare: 'heapshot=ondemand', withValue: shotsAt },
  { names: ['gc-dumps', 'gc-d', 'gcd'], withValue: shotsAt },
  { names: ['output', 'file', 'out', 'o'], withValue: (file) => `output=${file}` },
  { names: ['output-suffix', 'suffix', 'os'], withValue: (suffix) => `output=output-${suffix}.mlpd` },
  { names: ['start-enabled', 'se'], bare: '', off: 'start-disabled' },
  { names: ['start-disabled', 'sd'], bare: 'start-disabled', off: '' },
  { names: ['command-port', 'cp'], withValue: (port) => `port=${port}` },
  { names: ['statistical-thread-buffer-size', 'sbs'], withValue: (count) => `maxsamples=${count}` },
  { names: ['save-allocation-caller', 'sac', 'save-allocation-stack', 'sas'], bare: '', remark: ALWAYS_STACKS },
  { names: ['force-accurate-timer', 'fac'], bare: '' },
  {
    names: ['per-thread-buffer-size', 'tbs', 'write-buffer-size', 'wbs'],
    remark: 'the agent sizes its buffers itself',
  },
];

/** What each records when it is given no options, and what it always adds. */
const OLDER_PROFILERS = {
  default: { alone: 'sample,alloc,jit', always: 'report' },
  logging: { alone: 'gc', always: '' },
};

function translateItem(item: string, warnings: string[]): string {
  const [name, value] = splitAssignment(item.replace(/^[+-]/, ''));
  const spelling = OLDER_SPELLINGS.find(({ names }) => names.includes(name));
  // Today's options may stand among the older ones, and a wrong one is named by today's parser.
  if (!spelling) return item;
  const meaning = item.startsWith('-')
    ? spelling.off
    : value === undefined
      ? spelling.bare
      : spelling.withValue?.(value);
  if (spelling.withValue === shotsAt && Number(value) > 0)
    warnings.push(`${item} takes a shot at every collection; ${NO_COUNT}`);
  if (meaning !== undefined) return meaning;
  if (!spelling.remark) throw new UsageError(`--profile: "${item}" is not a form that "${name}" has`);
  warnings.push(`${item} has no effect: ${spelling.remark}`);
  return '';
}

/** The whole of `--profile=`, from the name on. */
export function translate(profile: string, warnings: string[]): string {
  const [name, ...rest] = profile.split(':');
  if (name !== 'default' && name !== 'logging') {
    throw new UsageError(`--profile=${name} has no counterpart in Node.js; for the heap, use --profile=log:heapshot`);
  }
  const list = rest.join(':');
  const { alone, always } = OLDER_PROFILERS[name];
  const items = splitAt(',', list).map((item) => translateItem(item, warnings));
  const namesEvents = items.some((item) => !/^(output=|port=|start-disabled|$)/.test(item));
  return `log:${[namesEvents ? '' : alone, ...items, always].filter((item) => item !== '').join(',')}`;
}
