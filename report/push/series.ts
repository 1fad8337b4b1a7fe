/** The `name` of Pyroscope's ingest API, as in "shop{region=eu}". It has no escapes, so what it cannot hold is refused. */
import { basename } from 'node:path';
import { UsageError } from '../../proto/errors';
import type { Process } from '../log/block';
import { printable } from '../text/terminal';

/** Pyroscope takes 30 by default, its own included. */
const MAX_LABELS = 20;
const MAX_NAME_BYTES = 1024;
const MAX_VALUE_BYTES = 2048;

export function checkService(service: string): void {
  if (/^[\w./-]+$/.test(service) && service.length <= MAX_VALUE_BYTES) return;
  throw new UsageError(
    printable(
      `--name: "${service.slice(0, 80)}" cannot name a service. Use up to ${MAX_VALUE_BYTES} letters, digits and _ . / -`,
    ),
  );
}

function faultOf(name: string, value: string | undefined): string | undefined {
  if (value === undefined) return 'write it as NAME=VALUE';
  if (!/^[A-Za-z_]\w*$/.test(name)) return 'a name is letters, digits and _, and starts with no digit';
  if (name === 'service_name') return 'give that with --name';
  if (name.startsWith('__') || name === 'pyroscope_spy') return "that name is Pyroscope's own";
  if (name.length > MAX_NAME_BYTES) return `a name has at most ${MAX_NAME_BYTES} bytes`;
  if (Buffer.byteLength(value) > MAX_VALUE_BYTES) return `a value has at most ${MAX_VALUE_BYTES} bytes`;
  return /[,{}\p{Cc}]/u.test(value) ? 'a value can hold no comma, brace or control character' : undefined;
}

/** Each word is NAME=VALUE. Of two with one name the later wins. */
export function parseLabels(words: string[]): Map<string, string> {
  const labels = new Map<string, string>();
  for (const word of words) {
    const [name, value] = word.split(/=(.*)/s);
    const fault = faultOf(name, value);
    if (fault) throw new UsageError(printable(`--label ${word.slice(0, 80)}: ${fault}`));
    labels.set(name, value.trim());
  }
  if (labels.size > MAX_LABELS)
    throw new UsageError(`--label: there are ${labels.size}, and at most ${MAX_LABELS} fit`);
  return labels;
}

/** What the log says may be any text. */
function tamed(text: string): string {
  return text.replace(/[^\w.-]+/g, '_').slice(0, MAX_NAME_BYTES);
}

/** A label with an empty value is left out. */
export function seriesName(service: string | undefined, labels: Map<string, string>, { cwd, host }: Process): string {
  const all = [...new Map([['hostname', tamed(host)], ...labels])].filter(([, value]) => value !== '');
  return `${service ?? (tamed(basename(cwd)) || 'node')}{${all.map((pair) => pair.join('=')).join(',')}}`;
}
