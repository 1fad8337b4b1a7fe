/** The way to the addon, and the forms that it takes its arguments in. */
import { types } from 'node:util';
import { type Addon, loadAddon } from '../../native';
import type { ConstantGroup, PosixAddon, PosixFunctions } from '../../native/posix/functions';
import { messageOf } from '../../proto/errors';
import { didYouMean } from '../../proto/suggest';
import { wrongType, wrongValue } from './arguments';
import { getBytes } from './encoding';

let functions: PosixFunctions | undefined;

export function system(): PosixFunctions {
  try {
    functions ??= (loadAddon() as Addon & PosixAddon).posixFunctions();
    return functions;
  } catch (cause) {
    const error = new Error(`this part of monoprof/posix needs the native addon: ${messageOf(cause)}`);
    throw Object.assign(error, { code: 'ERR_MONOPROF_NO_ADDON' });
  }
}

export function constant(group: ConstantGroup, name: string, value: unknown): number {
  const values = system().constants[group];
  const names = Object.keys(values);
  if (typeof value !== 'string') throw wrongType(name, `a name such as '${names[0]}'`, value);
  if (Object.hasOwn(values, value)) return values[value];
  throw wrongValue(name, value, `is unknown.${didYouMean(value, names)} (all names: ${names.join(', ')})`);
}

/** A string in UnixEncoding, or bytes, as C will read it. */
export function cString(name: string, value: unknown): Buffer {
  if (typeof value !== 'string' && !types.isUint8Array(value)) throw wrongType(name, 'a string or a Buffer', value);
  const encoded = typeof value === 'string' ? getBytes(value) : Buffer.from(value);
  if (encoded.includes(0)) throw wrongValue(name, value, 'has a zero byte');
  return encoded;
}
