/** Turns a run's counts into the results that its plan asks for. */
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { type Conversion, type Format, METRICS, PLAN_FILE, type Plan } from '../../proto/coverage';
import { Failure } from '../../proto/errors';
import { warn, writeFileWhole, writeOutput } from '../io/output';
import { CoveredFiles } from './files';
import type { CoveredFile } from './model';
import { monoXml } from './mono-xml';
import { isAlive, Takes } from './takes';

const MAX_NAMED_THREADS = 3;

const istanbul = () => require('./istanbul') as typeof import('./istanbul');

function render(format: Exclude<Format, 'html'>, files: CoveredFile[], { cwd }: Plan): string | Buffer {
  return format === 'mono' ? monoXml(files) : istanbul().render(format, files, cwd);
}

async function writeResults(files: CoveredFile[], plan: Plan, conversion: Conversion): Promise<void> {
  for (const { format, destination } of plan.outputs) {
    if (destination.kind === 'file') {
      fs.mkdirSync(path.dirname(destination.path), { recursive: true });
      if (format === 'html') istanbul().writeSite(files, destination.path);
      else writeFileWhole(destination.path, render(format, files, plan));
    } else if (conversion === 'snapshot' || format === 'html') {
      // A stream takes one result, the last.
    } else if (destination.kind === 'command') {
      const input = render(format, files, plan);
      const { status } = spawnSync('/bin/sh', ['-c', destination.command], { input, stdio: ['pipe', 1, 2] });
      if (status !== 0) warn(`${destination.name}, which reads the coverage, failed`);
    } else if (format === 'text' && process.stdout.isTTY) {
      istanbul().printTable(files);
    } else {
      await writeOutput(undefined, render(format, files, plan));
    }
  }
}

/** One line for each threshold that is missed. */
function shortfalls(files: CoveredFile[], { thresholds }: Plan): string[] {
  if (Object.keys(thresholds).length === 0) return [];
  if (files.length === 0) return ['no coverage was measured, so the threshold is not met'];
  const summary = istanbul().coverageMapOf(files).getCoverageSummary();
  return METRICS.flatMap((metric) => {
    const { covered, total, pct } = summary[metric];
    const least = thresholds[metric] ?? 0;
    if (covered * 100 >= least * total) return [];
    return `coverage of ${metric} is ${pct}% (${covered} of ${total}), below the threshold of ${least}%`;
  });
}

function describeLoss(lost: { label: string }[]): string {
  const named = lost.slice(0, MAX_NAMED_THREADS).map(({ label }) => label);
  const more = lost.length > named.length ? ` and ${lost.length - named.length} more` : '';
  return `the coverage lacks the counts of ${named.join(', ')}${more}: killed, blocked or still running`;
}

/** Gives the missed thresholds. `pid` is the process that has asked. */
export async function convert(folder: string, conversion: Conversion, pid: number): Promise<string[]> {
  const plan: Plan = JSON.parse(fs.readFileSync(path.join(folder, PLAN_FILE), 'utf8'));
  const takes = new Takes(folder);
  takes.read();
  if (conversion === 'last') await takes.awaitStragglers(pid);
  // Before the end of the run, a process that lives on is no loss.
  const isLost = (thread: { pid: number }): boolean =>
    conversion === 'last' || (conversion === 'more' && thread.pid === pid) || !isAlive(thread.pid);
  const lost = takes.unfinished().filter(isLost);
  const tell = conversion === 'snapshot' ? () => {} : warn;
  if (lost.length > 0) tell(describeLoss(lost));
  if (takes.hasRival)
    tell('NODE_V8_COVERAGE was set, as by c8. V8 has one set of counters, so each tool misses counts');

  const covered = new CoveredFiles(plan, folder, tell);
  for (const script of takes.scripts.values()) covered.add(script);
  // A file that only a killed process ran must not be shown as never loaded.
  if (plan.all && lost.length === 0) covered.addUnloaded();
  else if (plan.all) tell('files that never loaded are left out, as the missing counts may be theirs');
  const files = covered.finish();
  if (files.length === 0 && lost.length > 0) throw new Failure('no coverage is written, as no counts are left');
  if (files.length === 0)
    tell('the coverage is empty: no file outside node_modules, or none that the filter names, ran');

  await writeResults(files, plan, conversion);
  // A process beside this one has ended meanwhile, and this result may just have replaced its fuller one.
  const isRewritable = plan.outputs.every(({ destination }) => destination.kind === 'file');
  if (conversion === 'more' && isRewritable && takes.unread().length > 0) return convert(folder, conversion, pid);
  if (conversion === 'snapshot') return [];
  const isUnproven = plan.all && lost.length > 0 && Object.keys(plan.thresholds).length > 0;
  return [
    ...shortfalls(files, plan),
    ...(isUnproven ? ['the threshold cannot be judged without the files that never loaded'] : []),
  ];
}
