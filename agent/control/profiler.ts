/** What every agent has, whichever profilers run: a socket of its own, and stack dumps. */

import type { ProgramFacts } from '../../native/control/functions';
import { version } from '../../package.json';
import { LOG_OPTIONS } from '../log/options';
import type { Profiler } from '../profiler';
import type { Run } from '../run';
import { chosenControlFolder, ownUid, usualControlFolder } from './folder';

export function programFacts(run: Run): ProgramFacts {
  return {
    runId: run.id,
    argv: [process.argv[0], ...process.execArgv, ...process.argv.slice(1)],
    cwd: run.role === 'first' ? run.cwd : process.cwd(),
    nodeVersion: process.versions.node,
    agentVersion: version,
  };
}

/** It comes before the other profilers. */
export function controlProfiler(hasSocket: boolean): Profiler {
  return {
    standsAlone: true,
    open({ addon, run }) {
      const folder = hasSocket ? (chosenControlFolder(run.cwd) ?? usualControlFolder(ownUid())) : undefined;
      addon.describeProgram(programFacts(run), folder);
      // Stacks are also taken without a log.
      for (const name of ['maxframes', 'maxsamples'] as const) addon.assignSetting(name, LOG_OPTIONS[name].absent);
    },
    start({ addon, isFirstThread }) {
      if (!isFirstThread) return;
      addon.catchQuitSignal();
      // Node's own listeners come first, and have by then replaced the handler.
      const catchAgain = (event: unknown): void => {
        if (event === 'SIGQUIT') addon.catchQuitSignal();
      };
      process.on('newListener', catchAgain).on('removeListener', catchAgain);
    },
  };
}
