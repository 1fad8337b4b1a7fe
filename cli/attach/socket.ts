/** Attaching to a process that has the agent, through its control socket. */
import fs from 'node:fs';
import { type AttachRequest, requestFileOf } from '../../agent/attach/request';
import { LOG_OPTIONS, type LogOptions } from '../../agent/log/options';
import type { Status } from '../../proto/control';
import { Failure } from '../../proto/errors';
import type { ControlClient } from '../control/client';
import type { Choice } from './options';

/** False if the program's JavaScript is too busy to take the request. */
export async function attachBySocket(client: ControlClient, pid: number, request: AttachRequest): Promise<boolean> {
  const file = requestFileOf(client.path);
  try {
    fs.writeFileSync(file, JSON.stringify(request), { mode: 0o600 });
    const { ok, text } = await client.send('attach');
    if (ok || fs.existsSync(file)) return ok;
    throw new Failure(`process ${pid}: ${text}`);
  } finally {
    fs.rmSync(file, { force: true });
  }
}

/** A process has one log at a time. The one that it has can only be given other events. */
export async function joinLog(
  client: ControlClient,
  { pid, log }: Status,
  { options, givenText, isMapOnly }: Choice,
): Promise<void> {
  if (isMapOnly) return void (await client.run('set jitmap'));
  const names = Object.keys(LOG_OPTIONS) as (keyof LogOptions)[];
  const fixed = names.filter(
    (name) => LOG_OPTIONS[name].off === undefined && options[name] !== LOG_OPTIONS[name].absent,
  );
  if (fixed.length > 0) {
    throw new Failure(
      `process ${pid} has a log already${log ? `, ${log}` : ''}, so it cannot take ${fixed.join(', ')}. ` +
        `Complete that one first: monoprof ctl ${pid} stop`,
    );
  }
  if (givenText) await client.run(`set ${givenText}`);
  await client.run('enable');
}
