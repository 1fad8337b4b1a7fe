/** The `report` option: the run's logs go to a temporary folder, and `monoprof report` reads them at the end. */
import { existsSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { environmentList, type LogSettings } from '../../native';
import { CLI_FILE } from '../../native/paths';
import { messageOf, UsageError } from '../../proto/errors';
import { openOutput, resolveOutput, type Target } from '../output';
import type { Context } from '../profiler';
import { unprofiledEnvironment } from '../run';
import { USUAL_OUTPUT } from './options';

const FOLDER_VARIABLE = 'MONOPROF_REPORT_FOLDER';

/** The shell outlives a program that a signal is ending, so the report still appears and the folder still goes. */
const REPORT_AND_REMOVE = 'folder=$1; shift; "$@"; rm -rf -- "$folder"';

export interface ReportPlan {
  log: Target;
  afterwards?: LogSettings['afterwards'];
}

function makeFolder(): string {
  const prefix = join(tmpdir(), 'monoprof-report-');
  try {
    return mkdtempSync(prefix);
  } catch (error) {
    throw new UsageError(
      `report needs a temporary folder; set TMPDIR to one that can be written (${messageOf(error)})`,
    );
  }
}

/** Undefined for a child that starts after its run's report was printed. */
export function planReport(reportTarget: Target | undefined, { addon, run }: Context): ReportPlan | undefined {
  const logIn = (folder: string): Target =>
    resolveOutput(join(folder, USUAL_OUTPUT).replaceAll('%', '%%'), USUAL_OUTPUT, run);
  if (run.role === 'child') {
    const inherited = process.env[FOLDER_VARIABLE];
    return inherited && existsSync(inherited) ? { log: logIn(inherited) } : undefined;
  }
  const stdout = reportTarget && openOutput(reportTarget, run, addon).fd;
  const folder = makeFolder();
  process.env[FOLDER_VARIABLE] = folder;
  const report = [process.execPath, CLI_FILE, 'report', join(folder, USUAL_OUTPUT)];
  const argv = ['/bin/sh', '-c', REPORT_AND_REMOVE, 'sh', folder, ...report];
  const env = environmentList({ ...unprofiledEnvironment(), NODE_OPTIONS: undefined });
  return { log: logIn(folder), afterwards: { argv, env, stdout, report: { argv: report, folder } } };
}
