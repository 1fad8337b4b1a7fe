/** The bytes around the protobuf blocks of a log. `log.proto` specifies them. */

export const LOG_MAGIC = 'monoprof';
export const FORMAT_VERSION = 1;
export const PREAMBLE_BYTES = 12;

/** The bytes B1 0C 4D 50, read as a little-endian integer. */
export const FRAME_MARK = 0x504d0cb1;
export const FRAME_HEADER_BYTES = 12;

export const MAX_BLOCK_BYTES = 16 * 1024 * 1024;
export const MAX_STACK_DEPTH = 4096;
export const MAX_TABLE_ENTRIES = 4 * 1024 * 1024;
