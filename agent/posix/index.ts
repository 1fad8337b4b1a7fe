/** `monoprof/posix`: the calls that Node lacks. Importing it starts no agent, and loads no addon until one is made. */
export * from './accounts';
export * from './descriptors';
export * as UnixEncoding from './encoding';
export * from './files';
export * as UnixMarshal from './marshal';
export type * from './names';
export * from './process';
export * from './stream';
export * from './syslog';
