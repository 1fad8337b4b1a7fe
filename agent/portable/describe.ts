/** Short texts for the program's values. No getter, proxy or other code of the program is run to make them. */
import * as types from 'node:util/types';

const MAX_STRING_LENGTH = 80;
const MAX_MEMBERS = 5;
/** Printing a longer one takes quadratic time. */
const MAX_BIGINT = 2n ** 256n;

const { getOwnPropertyDescriptor, getPrototypeOf, keys } = Object;

function sizeReader(prototype: object, name: string): (value: object) => number {
  const getter = getOwnPropertyDescriptor(prototype, name)?.get as () => number;
  return (value) => getter.call(value);
}

const SIZES: [(value: object) => boolean, (value: object) => number][] = [
  [types.isTypedArray, sizeReader(getPrototypeOf(Uint8Array.prototype), 'length')],
  [types.isMap, sizeReader(Map.prototype, 'size')],
  [types.isSet, sizeReader(Set.prototype, 'size')],
];

export function ownValue(object: object, key: string): unknown {
  return getOwnPropertyDescriptor(object, key)?.value;
}

function nameOf(value: unknown): string {
  const name = typeof value === 'function' && !types.isProxy(value) && ownValue(value, 'name');
  return typeof name === 'string' ? shortened(name) : '';
}

export function constructorName(object: object): string {
  if (types.isProxy(object)) return 'Proxy';
  for (let at = getPrototypeOf(object); at !== null && !types.isProxy(at); at = getPrototypeOf(at)) {
    const name = nameOf(ownValue(at, 'constructor'));
    if (name !== '') return name;
  }
  return 'Object';
}

function shortened(text: string): string {
  return text.length > MAX_STRING_LENGTH ? `${text.slice(0, MAX_STRING_LENGTH)}...` : text;
}

function list(count: number, describeAt: (index: number) => string): string {
  const shown = Array.from({ length: Math.min(count, MAX_MEMBERS) }, (_, index) => describeAt(index));
  return [...shown, ...(count > MAX_MEMBERS ? [`... ${count - MAX_MEMBERS} more`] : [])].join(', ');
}

function member(object: object, key: string, absent: string): string {
  const descriptor = getOwnPropertyDescriptor(object, key);
  if (!descriptor) return absent;
  if (!('value' in descriptor)) return '(getter)';
  // An error can be its own message.
  return types.isNativeError(descriptor.value) ? constructorName(descriptor.value) : describe(descriptor.value, false);
}

function describeObject(object: object, withMembers: boolean): string {
  if (types.isProxy(object)) return 'Proxy';
  if (typeof object === 'function') return `function ${nameOf(object)}`.trimEnd();
  const type = constructorName(object);
  const sizeOf = SIZES.find(([matches]) => matches(object))?.[1];
  if (sizeOf) return `${type}(${sizeOf(object)})`;
  if (Array.isArray(object)) {
    if (!withMembers) return `${type}(${object.length})`;
    return `[${list(object.length, (index) => member(object, String(index), '(empty)'))}]`;
  }
  if (types.isNativeError(object)) return `${type}(${member(object, 'message', '')})`;
  if (!withMembers || types.isModuleNamespaceObject(object) || types.isStringObject(object)) return type;
  const names = keys(object);
  const members = list(names.length, (index) => `${shortened(names[index])}: ${member(object, names[index], '?')}`);
  return `${type === 'Object' ? '' : `${type} `}{${members}}`;
}

export function describe(value: unknown, withMembers = true): string {
  if (typeof value === 'string') return `"${shortened(value).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  if (typeof value === 'bigint') return value >= MAX_BIGINT || value <= -MAX_BIGINT ? 'BigInt' : `${value}n`;
  if (Object(value) === value) return describeObject(value as object, withMembers);
  return Object.is(value, -0) ? '-0' : shortened(String(value));
}
