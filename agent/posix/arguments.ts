/** Refuses wrong arguments with the errors and codes that Node's own functions use. */
import { inspect, types } from 'node:util';

export const MAX_INT = 2 ** 31 - 1;
/** One more is (uid_t) -1, which stands for no id. */
export const MAX_ID = 2 ** 32 - 2;

function shown(value: unknown): string {
  return inspect(value, { depth: 0, maxStringLength: 80, maxArrayLength: 8, breakLength: Infinity });
}

export function wrongType(name: string, wanted: string, value: unknown): TypeError {
  const error = new TypeError(`"${name}" must be ${wanted}, not ${shown(value)}`);
  return Object.assign(error, { code: 'ERR_INVALID_ARG_TYPE' });
}

export function wrongValue(name: string, value: unknown, fault: string): TypeError {
  return Object.assign(new TypeError(`"${name}" is ${shown(value)}, which ${fault}`), {
    code: 'ERR_INVALID_ARG_VALUE',
  });
}

export function integer(name: string, value: unknown, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const error = new RangeError(`"${name}" must be a whole number from ${min} to ${max}, not ${value}`);
  throw Object.assign(error, { code: 'ERR_OUT_OF_RANGE' });
}

export function descriptor(name: string, value: unknown): number {
  return integer(name, value, 0, MAX_INT);
}

export function permissionBits(value: unknown): number {
  return integer('mode', value, 0, 0o7777);
}

export function flag(name: string, value: unknown): 0 | 1 {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value);
  return value ? 1 : 0;
}

export function record<Fields extends object>(name: string, value: Fields): Fields {
  if (typeof value !== 'object' || value === null) throw wrongType(name, 'an object', value);
  return value;
}

export function bytes(name: string, value: unknown): Uint8Array {
  if (!types.isUint8Array(value)) throw wrongType(name, 'a Buffer or Uint8Array', value);
  return value;
}
