import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import type { AttachRequest } from '../../agent/attach/request';
import { chosenControlFolder } from '../../agent/control/folder';
import { USUAL_OUTPUT } from '../../agent/log/options';
import { closingLine } from '../../agent/log/profiler';
import { version } from '../../package.json';
import type { Status } from '../../proto/control';
import { Failure, UsageError } from '../../proto/errors';
import { printable } from '../../report/text/terminal';
import { attachByInspector } from '../attach/inspector';
import { type Choice, chooseOptions } from '../attach/options';
import { attachBySocket, joinLog } from '../attach/socket';
import { checkTarget, hasAgentThread, isAlive } from '../attach/target';
import { connectToAgent, parsePid, parseTimeoutMs } from '../control/agents';
import type { ControlClient } from '../control/client';
import { parseCall } from '../log-flags';

const USUAL_TIMEOUT_MS = 10_000;
const POLL_MS = 100;

export function describeCommand(): Command {
  return new Command('monoprof attach')
    .description('Starts recording in a running Node.js program. With duration= or report, it waits for the end.')
    .argument('<pid>', 'the process', parsePid)
    .argument('[OPTIONS...]', '--profile=log:OPTION,... and --jitmap, as for monoprof itself (default: log:sample,gc)')
    .option('--timeout <seconds>', 'how long to wait for a program that does not answer (default: 10)', parseTimeoutMs)
    .allowUnknownOption();
}

function say(text: string): void {
  process.stderr.write(`monoprof: ${printable(text)}\n`);
}

/** Gives a connection to the agent, whose log has begun. */
async function begin(pid: number, choice: Choice, request: AttachRequest, timeoutMs: number): Promise<ControlClient> {
  if (!hasAgentThread(pid)) {
    await attachByInspector(pid, request, timeoutMs);
    return connectToAgent(pid).catch((error: Failure) => {
      throw new Failure(`the log has begun, but cannot be followed or stopped from here: ${error.message}`);
    });
  }
  const client = await connectToAgent(pid);
  try {
    const status = await client.status(timeoutMs);
    if (status.state === 'recording' || status.state === 'disabled') await joinLog(client, { ...status, pid }, choice);
    else if (!(await attachBySocket(client, pid, request))) await attachByInspector(pid, request, timeoutMs);
    return client;
  } catch (error) {
    client.close();
    throw error;
  }
}

/** Until the log or the program has ended. Ctrl-C ends the log. */
async function awaitEnd(client: ControlClient, pid: number, { log }: Status, interrupt: AbortSignal): Promise<void> {
  for (; ; await sleep(POLL_MS)) {
    if (interrupt.aborted) await client.send('stop').catch(() => {});
    const status = await client.status().catch(() => undefined);
    if (status?.state === 'failed')
      throw new Failure(`process ${pid} could not write all of its log; its stderr says why`);
    // An exit closes the socket just before it completes the log.
    if (status ? status.state === 'ended' || status.log !== log : !isAlive(pid) || interrupt.aborted) return;
  }
}

async function follow(client: ControlClient, pid: number, choice: Choice, interrupt: AbortSignal): Promise<void> {
  const { duration, report } = choice.options;
  const status = await client.status();
  if (choice.isMapOnly) return say(`process ${pid} writes /tmp/perf-${status.pid}.map`);
  const log = report ? null : status.log;
  const state = status.state === 'disabled' ? `will, after "monoprof ctl ${pid} enable", record` : 'records';
  const summary = `process ${pid} ${state} ${status.options}${log ? ` to ${log}` : ''}`;
  if (duration === 0 && !report) return say(`${summary}. To end that: monoprof ctl ${pid} stop`);
  say(`${summary}. Ctrl-C ends that${duration > 0 ? ' early' : ''}`);
  await awaitEnd(client, pid, status, interrupt);
  const here = `${process.cwd()}/`;
  if (log) say(closingLine(log.startsWith(here) ? log.slice(here.length) : log));
}

async function attach(pid: number, choice: Choice, timeoutMs: number, ownLog?: string): Promise<void> {
  const { optionsText } = choice;
  const options = ownLog ? { ...choice.options, report: false, output: ownLog.replaceAll('%', '%%') } : choice.options;
  const cwd = process.cwd();
  const request: AttachRequest = { version, options, optionsText, cwd, controlFolder: chosenControlFolder(cwd) };

  // Leaving at once could leave the inspector open. A second signal does end this command.
  const interrupt = new AbortController();
  const onSignal = (): void => interrupt.abort();
  process.once('SIGINT', onSignal).once('SIGTERM', onSignal);
  const client = await begin(pid, choice, request, timeoutMs);
  await follow(client, pid, choice, interrupt.signal).finally(() => client.close());
  process.off('SIGINT', onSignal).off('SIGTERM', onSignal);
}

/** The report is for this command's user, not for the program's stdout. */
async function attachAndReport(pid: number, choice: Choice, timeoutMs: number): Promise<void> {
  const folder = fs.mkdtempSync(join(tmpdir(), 'monoprof-report-'));
  try {
    const log = join(folder, USUAL_OUTPUT);
    await attach(pid, choice, timeoutMs, log);
    const { output } = choice.options;
    await (require('./report') as typeof import('./report')).run([log, ...(output ? [`--out=${output}`] : [])]);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const [pid, words] = command.processedArgs as [number, string[]];
  const stray = words.find((word) => !word.startsWith('-'));
  if (stray !== undefined) {
    throw new UsageError(printable(`"${stray}" is not an option. Write them as in: --profile=log:sample,duration=30s`));
  }
  const choice = chooseOptions(words);
  checkTarget(pid);
  const timeoutMs = command.opts<{ timeout?: number }>().timeout ?? USUAL_TIMEOUT_MS;
  await (choice.options.report ? attachAndReport : attach)(pid, choice, timeoutMs);
}
