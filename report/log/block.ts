/** A frame's payload, decoded. */
import { BufferReader, type Long } from 'protobufjs/minimal';
import { MAX_TABLE_ENTRIES } from '../../proto/framing';
import { monoprof } from '../../proto/generated/log';
import { formatCount } from '../text/numbers';

/** protobufjs gives every absent field its default; only an absent message is null. */
type Decoded<Message> = { [Key in Exclude<keyof Message, '$unknowns'>]-?: Field<NonNullable<Message[Key]>> };
type Field<Value> = Value extends Uint8Array | string | number | boolean
  ? Value
  : Value extends (infer Item)[]
    ? NonNullable<Field<Item>>[]
    : Decoded<Value> | null;

export type Block = Decoded<monoprof.IBlock> & { $unknowns?: Uint8Array[] };
export type Process = Decoded<monoprof.IProcess>;
export type Tables = Decoded<monoprof.ITables>;
export type ThreadRecord = Decoded<monoprof.IThread>;
export type End = Decoded<monoprof.IEnd>;

/** A block's checksum holds, but it breaks the format's rules. The message completes "block 7 was skipped: …". */
export class BadBlock extends Error {}

export function checkColumns(what: string, ...columns: unknown[][]): void {
  if (columns.some(({ length }) => length !== columns[0].length)) throw new BadBlock(`its ${what} columns are uneven`);
}

/** Two bytes make an empty record, which decodes to a hundred times that. */
export const MAX_BLOCK_RECORDS = 1024 * 1024;
const MAX_VARINT_BYTES = 10;

class BlockReader extends BufferReader {
  override discardUnknown = false;
  private records = 0;

  /** A plain number, as the generated types promise. It is exact to 2^53: 285 years of microseconds. */
  override uint64(): Long {
    let value = 0;
    for (let i = 0, scale = 1; i < MAX_VARINT_BYTES && this.pos < this.len; i++, scale *= 128) {
      const byte = this.buf[this.pos++];
      value += (byte & 127) * scale;
      if (byte < 128) return value as unknown as Long;
    }
    throw new RangeError('a number is cut or too long');
  }

  /** Names are the program's text, and need not be valid UTF-8. */
  override stringVerify(): string {
    this.records--;
    return this.string();
  }

  /** Every string, column and nested record starts with its size. */
  override size(): number {
    if (++this.records > MAX_BLOCK_RECORDS) {
      throw new BadBlock(`it holds more than ${formatCount(MAX_BLOCK_RECORDS)} records`);
    }
    return super.size();
  }

  override uint32s(array?: number[]): number[] {
    if (this.len - this.pos > MAX_TABLE_ENTRIES) this.checkColumnLength();
    return super.uint32s(array);
  }

  private checkColumnLength(): void {
    const start = this.pos;
    const end = Math.min(this.len, this.uint32() + this.pos);
    let values = 0;
    for (let at = this.pos; at < end; at++) values += 1 - (this.buf[at] >> 7);
    if (values > MAX_TABLE_ENTRIES)
      throw new BadBlock(`a column has more than ${formatCount(MAX_TABLE_ENTRIES)} entries`);
    this.pos = start;
  }
}

// The generated code makes an absent 64-bit field a Long object, although its types promise a number.
for (const type of Object.values(monoprof)) {
  const defaults: object = typeof type === 'function' ? type.prototype : {};
  for (const [field, value] of Object.entries(defaults)) if (value?.low === 0) Reflect.set(defaults, field, 0);
}

export function decodeBlock(payload: Buffer): Block {
  try {
    return monoprof.Block.decode(new BlockReader(payload)) as unknown as Block;
  } catch (error) {
    throw error instanceof BadBlock ? error : new BadBlock('it is not a valid protobuf message');
  }
}
