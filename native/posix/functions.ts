/** The addon's functions behind `monoprof/posix`, which checks their arguments. They retry on EINTR. */

export type ConstantGroup =
  | 'advice'
  | 'whence'
  | 'command'
  | 'lockType'
  | 'lockOperation'
  | 'socketType'
  | 'resource'
  | 'systemVariable'
  | 'pathVariable'
  | 'priority'
  | 'facility';

type Flag = 0 | 1;

export interface PosixFunctions {
  constants: Record<ConstantGroup, Record<string, number>>;

  pipe(): [number, number];
  socketpair(type: number): [number, number];
  /** Makes `to` a close-on-exec copy of `from`, and closes `from` whatever happens. */
  moveDescriptor(from: number, to: number): number;
  dup2(from: number, to: number): number;
  fcntl(fd: number, command: number, argument: number): number;
  lockRange(
    fd: number,
    command: number,
    type: number,
    start: number,
    length: number,
  ): [type: number, start: number, length: number, pid: number];
  /** Undefined if it would have to wait, and may not. */
  flock(fd: number, operation: number, wait: Flag): number | undefined;
  mkfifo(path: Uint8Array, mode: number): void;
  lseek(fd: number, offset: number, whence: number): number;
  fadvise(fd: number, offset: number, length: number, advice: number): void;
  fpathconf(fd: number, variable: number): number | undefined;
  endWriting(socket: number): void;

  /** See native/posix/transfer.h. The first two give undefined if they would have to wait. */
  readNow(fd: number, into: Uint8Array): number | undefined;
  writeNow(fd: number, bytes: Uint8Array): number | undefined;
  writeAll(fd: number, bytes: Uint8Array): void;
  sendAll(from: number, to: number, limit: number): number;
  isEventLoopObject(fd: number): Flag;
  /** Keeps the event loop alive until it has called back. Its id is valid only until then. */
  watch(fd: number, forWriting: boolean, ready: () => void): number;
  cancelWatch(id: number): void;

  getrlimit(resource: number): [soft: number, hard: number];
  setrlimit(resource: number, soft: number, hard: number): void;
  sysconf(variable: number): number | undefined;
  gettid(): number;
  processCpuTime(pid: number): bigint;
  threadCpuTime(tid: number): bigint;

  user(
    key: Uint8Array | number,
  ): [name: Buffer, uid: number, gid: number, gecos: Buffer, home: Buffer, shell: Buffer] | undefined;
  group(key: Uint8Array | number): [name: Buffer, gid: number, members: Buffer[]] | undefined;
  groupsOf(user: Uint8Array, primary: number): number[];

  openlog(ident: Uint8Array, withPid: Flag, toStderr: Flag, facility: number): void;
  syslog(priority: number, message: Uint8Array): void;
  closelog(): void;
  execve(path: Uint8Array, argv: Uint8Array[], env: Uint8Array[]): never;
  strerror(errno: number): Buffer;
}

/** No part of `Addon`, since the portable engine cannot stand in for it. */
export interface PosixAddon {
  posixFunctions(): PosixFunctions;
}
