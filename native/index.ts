/** The addon's typed face. Functions that fail throw an Error with the C library's description and `errno`. */
import { Failure, messageOf } from '../proto/errors';
import type { AotAddon } from './aot';
import type { CallsAddon } from './calls';
import type { Command } from './command';
import type { ControlFunctions } from './control/functions';
import type { CoverageFunctions } from './coverage';
import type { CrashFunctions } from './crash';
import type { EventFunctions } from './event-functions';
import type { HeapshotFunctions } from './heapshot';
import type { LibraryAddon } from './library';
import { ADDONS_FOLDER } from './paths';

export type { Command };

export interface MessageSettings {
  /** An index into the MONO_LOG_LEVEL values, from `error` to `debug`. */
  level: number;
  masks: string[];
  /** Without one, messages go to syslog. */
  fd?: number;
  header: boolean;
  debugProfiler: boolean;
}

export interface LogSettings {
  /** The addon takes it over. */
  fd: number;
  /** What to call the output in a warning. */
  name: string;
  readerPid?: number;
  zip: boolean;
  /** Under `maxsize`: the limit, and the real path of the file, which `fd` can also read. */
  maxBytes?: number;
  path?: string;
  /** The fields of log.proto's Process that the addon cannot tell itself. */
  process: {
    runId: string;
    argv: string[];
    cwd: string;
    nodeVersion: string;
    agentVersion: string;
    platform: string;
    options: string;
    events: string[];
    sampleHz: number;
  };
  /** Run once the log is whole. `report` says what it does, for a platform without a shell. */
  afterwards?: Command & { stdout?: number; report: { argv: string[]; folder: string } };
  closingLine?: string;
}

export interface Addon
  extends AotAddon,
    CallsAddon,
    ControlFunctions,
    CoverageFunctions,
    CrashFunctions,
    EventFunctions,
    HeapshotFunctions,
    LibraryAddon {
  /** Only the portable engine has it, which stands in for the addon: why that did not load. */
  readonly whyPortable?: string;
  /** Becomes the command, with the descriptors that this process inherited. The portable engine may stay as its parent. */
  execute(command: Command): void;
  /** Takes an exclusive lock that lasts while the descriptor is open. False if another process has it. */
  tryLock(fd: number): boolean;
  /** Copies a writable descriptor that the parent passed. Node's own are refused. The portable engine gives the same one. */
  duplicateInherited(fd: number): number;
  /** Starts the command with a pipe as its stdin, and gives the other end. */
  pipeTo(command: Command): { fd: number; pid: number };
  isTerminal(fd: number): boolean;
  isMainThread(): boolean;

  setMessages(settings: MessageSettings): void;
  message(level: number, mask: string, text: string): void;
  warn(text: string): void;

  /** Gives the native Setting of that name its value, if there is one. */
  assignSetting(name: string, value: number): void;
  /** Before `startAgent`, or while the agent has no log. */
  openLog(settings: LogSettings): void;
  /** Starts the agent thread, and hooks into the calling thread's isolate. Once in a process. */
  startAgent(start: { threadName: string; ownFolders: string[]; shared: string }): void;
  /** The `shared` text of the agent that runs in this process, if one does. */
  runningAgent(): string | undefined;
  /** Hooks the running agent into the calling thread's isolate. */
  joinAgent(threadName: string): void;
  /** Puts the handlers of the fatal signals back where a removed listener has left the default. */
  guardSignals(): void;
}

/** V8's C++ interface changes with each Node major, so there is a binary for each. */
export function loadAddon(): Addon {
  const platform = `${process.platform}-${process.arch}`;
  const module = { exports: {} };
  try {
    process.dlopen(module, `${ADDONS_FOLDER}${platform}/node.abi${process.versions.modules}.node`);
  } catch (error) {
    throw new Failure(
      `cannot load the addon for Node.js ${process.version} on ${platform} (${messageOf(error)}); ` +
        'it is built for Node.js 20, 22, 24 and 26 on linux-x64 with glibc',
    );
  }
  return module.exports as Addon;
}

export function environmentList(env: NodeJS.ProcessEnv): string[] {
  return Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : [`${name}=${value}`]));
}
