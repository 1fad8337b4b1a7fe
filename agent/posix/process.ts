/** Limits, clocks and the program of this process. */
import { environmentList } from '../../native';
import { LINK, type Link } from '../api/link';
import { integer, record, wrongType, wrongValue } from './arguments';
import { call } from './call';
import type { Path } from './files';
import type { Resource, SystemVariable } from './names';
import { constant, cString, system } from './system';

/** The kernel's ceiling. A larger number would wrap around in a clock's id, and name another process. */
const MAX_PID = 2 ** 22;

/** No limit is Infinity. */
export interface Limit {
  soft: number;
  hard: number;
}

export function getrlimit(resource: Resource): Limit {
  const [soft, hard] = call('getrlimit', () => system().getrlimit(constant('resource', 'resource', resource)));
  return { soft, hard };
}

/** What is left out stays as it is. */
export function setrlimit(resource: Resource, limit: Partial<Limit>): void {
  const current = getrlimit(resource);
  if (record('limit', limit).soft === undefined && limit.hard === undefined) {
    throw wrongValue('limit', limit, 'has neither "soft" nor "hard"');
  }
  const [soft, hard] = (['soft', 'hard'] as const).map((name) => {
    const value = limit[name];
    return value === undefined ? current[name] : value === Infinity ? value : integer(name, value);
  });
  call('setrlimit', () => system().setrlimit(constant('resource', 'resource', resource), soft, hard));
}

/** Undefined if the system sets no such limit. */
export function sysconf(name: SystemVariable): number | undefined {
  return call('sysconf', () => system().sysconf(constant('systemVariable', 'name', name)));
}

/** The kernel's id of the calling thread, as logs and `top -H` show it. */
export function gettid(): number {
  return system().gettid();
}

/** The CPU time that all threads of a process have used. */
export function processCpuNanos(pid: number = process.pid): bigint {
  return call('clock_gettime', () => system().processCpuTime(integer('pid', pid, 1, MAX_PID)));
}

/** The CPU time that a thread of this process has used. */
export function threadCpuNanos(tid: number = gettid()): bigint {
  return call('clock_gettime', () => system().threadCpuTime(integer('tid', tid, 1, MAX_PID)));
}

/** Replaces this process with the file, which is not looked up in PATH. `argv` begins with the program's name. */
export function execve(
  path: Path,
  argv: readonly Path[],
  env: Record<string, string | undefined> = process.env,
): never {
  const file = cString('path', path);
  if (!Array.isArray(argv)) throw wrongType('argv', 'an array', argv);
  if (argv.length === 0) throw wrongValue('argv', argv, "lacks the program's name");
  if (Array.isArray(record('env', env))) throw wrongType('env', 'an object of names and values', env);
  for (const [name, value] of Object.entries(env)) {
    if (name === '' || name.includes('=')) throw wrongValue('a name in env', name, 'cannot name a variable');
    if (value !== undefined && typeof value !== 'string') throw wrongType(`env.${name}`, 'a string', value);
  }
  const words = Array.from(argv, (word) => cString('argv', word));
  const variables = environmentList(env).map((variable) => cString('env', variable));
  // The agent's thread ends with the program, and would take what it has not yet written along.
  (Reflect.get(process, LINK) as (() => Link) | undefined)?.().change('flush');
  return call('execve', () => system().execve(file, words, variables), file);
}
