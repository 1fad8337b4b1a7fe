/** The preload: `node --require monoprof/register`. Node runs it on every JavaScript thread. */
import { realpathSync, writeSync } from 'node:fs';
import { CLI_FILE } from '../native/paths';
import { isFailure, messageOf } from '../proto/errors';
import { loadEngine } from './engine';
import { isHelpRequest } from './options/declare';
import { currentRun } from './run';
import { joinAgent, markThread, startAgent } from './start';

/** With the preload in NODE_OPTIONS, `monoprof report` would replace the very log that it is to read. */
function isOwnTool(): boolean {
  const script = process.argv[1] ?? '';
  return (script.endsWith('/monoprof') || script.endsWith('/cli-main.js')) && realpathSync(script) === CLI_FILE;
}

function register(): void {
  let mayStop = false;
  try {
    if (isOwnTool() || !markThread()) return;
    const addon = loadEngine();
    const shared = addon.runningAgent();
    if (shared === undefined) {
      const run = currentRun();
      // Only the user's own process has not started yet. A child or a worker is part of a running program.
      mayStop = run.role === 'first' && addon.isMainThread();
      startAgent(addon, run);
    } else {
      joinAgent(addon, shared);
    }
  } catch (thrown) {
    if (isHelpRequest(thrown)) {
      writeSync(1, thrown.helpText);
      if (mayStop) process.exit(0);
    } else if (mayStop && isFailure(thrown)) {
      writeSync(2, `monoprof: ${thrown.message}\n`);
      process.exit(thrown.exitCode);
    } else {
      writeSync(2, `monoprof: process ${process.pid} runs without the profiler: ${messageOf(thrown)}\n`);
    }
  }
}

register();
