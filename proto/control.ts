/** The control protocol as a client sees it. docs/control.md describes it. */
import { Failure } from './errors';

/** Without its line break. */
export const MAX_COMMAND_BYTES = 4096;

export interface Answer {
  ok: boolean;
  /** What follows OK or ERROR. */
  text: string;
  /** The payload before that line. */
  lines: string[];
}

/** Undefined for a line of payload, which never starts with either word. */
export function parseLastLine(line: string): Omit<Answer, 'lines'> | undefined {
  const match = /^(OK|ERROR)(?: (.*))?$/s.exec(line);
  return match ? { ok: match[1] === 'OK', text: match[2] ?? '' } : undefined;
}

/** The answer to `status`. Later agents may add fields. */
export interface Status {
  pid: number;
  parentPid: number;
  argv: string[];
  cwd: string;
  nodeVersion: string;
  agentVersion: string;
  runId: string;
  uptimeMs: number;
  /** `ended`: its `duration=` is over. `failed`: its output takes no more. */
  state: 'recording' | 'disabled' | 'ended' | 'failed' | 'no-log';
  /** The log's absolute path, if it is a file. */
  log: string | null;
  /** The events that are on, or will be after `enable`: by name, and in the option syntax. */
  events: string[];
  options: string;
  /** The address that `port=` gave. */
  port: string | null;
}

/** Each line is a name, a colon and a JSON value. */
export function parseStatus(lines: string[]): Status {
  try {
    const fields = lines.map((line) => line.split(/: (.*)/s));
    return Object.fromEntries(fields.map(([name, json]) => [name, JSON.parse(json)])) as unknown as Status;
  } catch {
    throw new Failure('the answer to "status" is not that of a monoprof agent');
  }
}
