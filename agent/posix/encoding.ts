/**
 * File names are bytes. As strings they are UTF-8, and each byte that is not becomes two characters: U+0000, which
 * no name can hold, and the character with the byte's number.
 */
import { isUtf8 } from 'node:buffer';
import { bytes, wrongType, wrongValue } from './arguments';

export const escapeCharacter = '\0';

/** By the first byte of a UTF-8 sequence. */
function sequenceLength(first: number): number {
  return first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
}

/** Never fails, and gives different strings for different bytes. */
export function getString(name: Uint8Array): string {
  const all = Buffer.from(bytes('name', name).buffer, name.byteOffset, name.byteLength);
  if (isUtf8(all) && !all.includes(0)) return all.toString();
  let text = '';
  let plainFrom = 0;
  for (let at = 0; at < all.length; ) {
    const first = all[at];
    if (first > 0 && first < 0x80) at++;
    else if (first > 0 && isUtf8(all.subarray(at, at + sequenceLength(first)))) at += sequenceLength(first);
    else {
      text += all.toString('utf8', plainFrom, at) + escapeCharacter + String.fromCharCode(first);
      plainFrom = ++at;
    }
  }
  return text + all.toString('utf8', plainFrom);
}

/** The inverse of `getString`. It refuses an escaped ASCII character, which could hide a "/" or "." from a check. */
export function getBytes(name: string): Buffer {
  if (typeof name !== 'string') throw wrongType('name', 'a string', name);
  if (/\p{Surrogate}/u.test(name)) throw wrongValue('name', name, 'has half of a surrogate pair');
  const parts = name.split(/\0([\0\x80-\xff])/).map((part, index) => {
    if (index % 2 === 1) return Buffer.from(part, 'latin1');
    if (!part.includes(escapeCharacter)) return Buffer.from(part);
    throw wrongValue('name', name, 'has a U+0000 that is not followed by U+0080 to U+00FF');
  });
  return Buffer.concat(parts);
}
