/** What every agent has, whichever profilers run: a socket of its own, and stack dumps. */

import type { ProgramFacts } from '../../native/control/functions';
import { version } from '../../package.json';
import { LOG_OPTIONS } from '../log/options';
import type { Context, Profiler } from '../profiler';
import { onCommand } from './commands';
import { chosenControlFolder, ownUid, usualControlFolder } from './folder';

export function programFacts({ run, isAttached }: Context): ProgramFacts {
  return {
    runId: run.id,
    argv: [process.argv[0], ...process.execArgv, ...process.argv.slice(1)],
    cwd: run.role === 'first' && !isAttached ? run.cwd : process.cwd(),
    nodeVersion: process.versions.node,
    agentVersion: version,
  };
}

/** It comes before the other profilers. */
export function controlProfiler(hasSocket: boolean, chosenFolder?: string): Profiler {
  let folder: string | undefined;
  return {
    standsAlone: true,
    open(context) {
      const { addon, run } = context;
      if (hasSocket) folder = chosenFolder ?? chosenControlFolder(run.cwd) ?? usualControlFolder(ownUid());
      addon.describeProgram(programFacts(context), folder);
      // Stacks are also taken without a log.
      for (const name of ['maxframes', 'maxsamples'] as const) addon.assignSetting(name, LOG_OPTIONS[name].absent);
    },
    start({ addon, isFirstThread }) {
      if (!isFirstThread) return;
      if (folder) {
        onCommand(addon, { name: 'attach', help: 'Start the log that monoprof attach has asked for' }, () => {
          const target = require('../attach/target') as typeof import('../attach/target');
          target.attachByCommand(addon, `${folder}/${process.pid}.sock`);
          return {};
        });
      }
      addon.catchQuitSignal();
      // Node's own listeners come first, and have by then replaced the handler.
      const catchAgain = (event: unknown): void => {
        if (event === 'SIGQUIT') addon.catchQuitSignal();
      };
      process.on('newListener', catchAgain).on('removeListener', catchAgain);
    },
  };
}
