/** One request to Pyroscope's ingest API, and what its answer means. No text that leaves this file holds a secret. */
import * as http from 'node:http';
import * as https from 'node:https';
import { version } from '../../package.json';
import { UsageError } from '../../proto/errors';
import { causeOf } from '../io/causes';
import { formatMs } from '../text/numbers';
import type { Profile } from './windows';

export type Outcome =
  | { kind: 'sent' }
  /** Another try may work. */
  | { kind: 'failed'; cause: string; retryAfterMs?: number }
  /** `isFinal`: every other profile would be rejected too. */
  | { kind: 'rejected'; cause: string; status: number; isFinal: boolean };

export interface Upload extends Omit<Profile, 'process'> {
  name: string;
}

const [USER, PASSWORD, TOKEN, TENANT] = ['BASIC_AUTH_USER', 'BASIC_AUTH_PASSWORD', 'AUTH_TOKEN', 'TENANT_ID'].map(
  (name) => `PYROSCOPE_${name}`,
);
const MAX_ANSWER_CHARACTERS = 64 * 1024;
const MAX_SHOWN_CHARACTERS = 300;

/** The text may hold a password, so no message repeats it. */
function ingestUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new UsageError('--to: give a URL that starts with http:// or https://, as in http://pyroscope:4040');
  }
  if (url.username || url.password) {
    throw new UsageError(`--to: a URL shows in logs and in ps, so put its credentials in ${USER} and ${PASSWORD}`);
  }
  if (url.search || url.hash) throw new UsageError('--to: give the URL without "?" or "#"; see --name and --label');
  url.pathname = url.pathname.replace(/(\/ingest)?\/*$/, '/ingest');
  return url;
}

function headersOf(env: NodeJS.ProcessEnv): { headers: Record<string, string>; secrets: string[] } {
  // A secret that was read from a file often ends in a line break.
  const values = [USER, PASSWORD, TOKEN, TENANT].map((name) => env[name]?.replace(/[\r\n]+$/, '') ?? '');
  const [user, password, token, tenant] = values;
  for (const [name, value] of [
    [TOKEN, token],
    [TENANT, tenant],
  ]) {
    if (/[^ -~]/.test(value)) throw new UsageError(`${name} holds a character that an HTTP header cannot`);
  }
  if (!user !== !password)
    throw new UsageError(`${user ? USER : PASSWORD} is set, but ${user ? PASSWORD : USER} is not`);
  if (user && token) throw new UsageError(`both ${USER} and ${TOKEN} are set. Unset one`);
  const basic = user && Buffer.from(`${user}:${password}`).toString('base64');
  const headers = {
    'Content-Type': 'application/octet-stream',
    'User-Agent': `monoprof/${version}`,
    ...(basic && { Authorization: `Basic ${basic}` }),
    ...(token && { Authorization: `Bearer ${token}` }),
    ...(tenant && { 'X-Scope-OrgID': tenant }),
  };
  const spellings = [basic, ...values].flatMap((one) => [
    one,
    JSON.stringify(one).slice(1, -1),
    encodeURIComponent(one),
  ]);
  return { headers, secrets: spellings.filter(Boolean).sort((a, b) => b.length - a.length) };
}

/** The header has seconds or a date. */
function retryAfterOf(header = ''): number | undefined {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return ms > 0 ? ms : undefined;
}

function adviceFor(status: number, text: string): string {
  if (status < 400) return '. Redirects are not followed: give the final address';
  if (status === 401 || status === 403) return `. Check ${USER} and ${PASSWORD}, or ${TOKEN}, and ${TENANT}`;
  if (status === 404 || status === 405) return '. Check --to';
  return /ingestion window/.test(text) ? '. Send an old log with --now' : '';
}

export class Server {
  /** What messages call it. */
  readonly name: string;
  private readonly url: URL;
  private readonly access: ReturnType<typeof headersOf>;

  constructor(
    address: string,
    env: NodeJS.ProcessEnv,
    private readonly timeoutMs: number,
  ) {
    this.url = ingestUrl(address);
    this.name = this.url.origin;
    this.access = headersOf(env);
  }

  post({ name, fromUnixMicros, untilUnixMicros, body }: Upload, signal: AbortSignal): Promise<Outcome> {
    const url = new URL(this.url);
    const [from, until] = [Math.floor(fromUnixMicros / 1e6), Math.ceil(untilUnixMicros / 1e6)].map(String);
    url.search = new URLSearchParams({ name, from, until, format: 'pprof', spyName: 'monoprof' }).toString();
    const { request } = url.protocol === 'https:' ? https : http;
    return new Promise((resolve) => {
      let isAnswered = false;
      const sending = request(url, { method: 'POST', headers: this.access.headers, signal }, (response) => {
        isAnswered = true;
        let text = '';
        response.setEncoding('utf8').on('data', (part: string) => {
          text += part;
          if (text.length > MAX_ANSWER_CHARACTERS) response.destroy();
        });
        // The status holds even if the rest is cut. But a cut text may end in half a secret.
        response.on('close', () => resolve(this.outcomeOf(response, response.complete ? text : '')));
      });
      const timer = setTimeout(
        () => sending.destroy(new Error(`no answer in ${formatMs(this.timeoutMs)}`)),
        this.timeoutMs,
      );
      sending.on('close', () => clearTimeout(timer));
      sending.on('error', (error) => {
        // A name with several addresses fails with an error for each.
        const cause = causeOf(error instanceof AggregateError ? error.errors[0] : error);
        if (!isAnswered) resolve({ kind: 'failed', cause: signal.aborted ? 'no answer in time' : this.shown(cause) });
      });
      sending.end(body);
    });
  }

  private outcomeOf({ statusCode: status = 0, headers }: http.IncomingMessage, text: string): Outcome {
    if (status >= 200 && status < 300) return { kind: 'sent' };
    const detail = this.shown(text);
    const cause = `${status} ${http.STATUS_CODES[status] ?? ''}`.trim() + (detail && `: ${detail}`);
    if (status === 408 || status === 429 || (status >= 500 && status !== 501)) {
      return { kind: 'failed', cause, retryAfterMs: retryAfterOf(headers['retry-after']) };
    }
    const isFinal = ![400, 413, 422].includes(status);
    return { kind: 'rejected', cause: cause + adviceFor(status, text), status, isFinal };
  }

  /** A server or a proxy may repeat what it was sent. */
  private shown(text: string): string {
    const safe = this.access.secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
    const line = safe.replace(/\s+/g, ' ').trim();
    return line.length > MAX_SHOWN_CHARACTERS ? `${line.slice(0, MAX_SHOWN_CHARACTERS)}…` : line;
  }
}
