/** `--profile=NAME:args` for a name that is not built in: the package monoprof-NAME, or a path. */
import { createRequire } from 'node:module';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { messageOf, UsageError } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { LOG_OPTIONS } from '../log/options';
import type { Profiler } from '../profiler';
import type { Run } from '../run';
import type { ProfilerInit } from './types';

const SCOPED = /^(@[^/]+)\/([^/]+)$/;

function isPath(name: string): boolean {
  return !SCOPED.test(name) && (/^\.|\//.test(name) || /\.[cm]?[jt]s$/.test(name));
}

function packageOf(name: string): string {
  const [, scope, bare = name] = SCOPED.exec(name) ?? [];
  return `${scope ? `${scope}/` : ''}${bare.startsWith('monoprof-') ? '' : 'monoprof-'}${bare}`;
}

/** A package is looked for from the folder where the run began, and then beside monoprof itself. */
function locate(name: string, builtIn: string[], run: Run): string {
  const request = isPath(name) ? resolve(run.cwd, name) : packageOf(name);
  const starts = [run.cwd, dirname(__dirname)];
  try {
    return createRequire(join(run.cwd, 'profiler.js')).resolve(request, { paths: starts });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') {
      throw new UsageError(`--profile: cannot load "${request}": ${messageOf(error)}`);
    }
    if (isPath(name))
      throw new UsageError(`--profile: cannot load the profiler "${name}": there is no module ${request}`);
    const [item] = name.split(/[,=]/);
    if (Object.hasOwn(LOG_OPTIONS, item))
      throw new UsageError(`--profile: "${item}" is an option of the log profiler. Write: --profile=log:${name}`);
    throw new UsageError(
      `--profile: unknown profiler "${name}".${didYouMean(name, builtIn)} It is not built in (${builtIn.join(', ')}), ` +
        `and there is no package "${request}" in a node_modules at or above ${starts.join(' or ')}`,
    );
  }
}

function initOf(file: string): ProfilerInit {
  const exported = createRequire(file)(file);
  const init = exported?.init ?? exported?.default?.init;
  if (typeof init === 'function') return init;
  throw new Error(`${file} exports no function "init"`);
}

export function customProfiler(name: string, lists: string[], builtIn: string[]): Profiler {
  const shortName = isPath(name) ? basename(name, extname(name)) : name;
  const args = lists.filter((list) => list !== '').join(',');
  return {
    check({ run }) {
      if (run.role !== 'child') locate(name, builtIn, run);
    },
    start({ addon, run }) {
      const { runProfiler } = require('./host') as typeof import('./host');
      runProfiler(addon, shortName, args, () => initOf(locate(name, builtIn, run)));
    },
  };
}
