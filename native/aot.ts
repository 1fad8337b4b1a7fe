/** The addon's functions for AOT profiles. They run none of Node's code, so last work may call them. */
import type { CallFunctions } from './calls';

/** Any function that the loader in question has compiled. Code is compiled with its origin. */
export type Model = (...args: never[]) => unknown;
export type Wrapper = (...args: unknown[]) => unknown;

export type Sizes = [sourceBytes: number, codeBytes: number, checksum: number, isWide: number];
export type Place = [offset: number, ...Sizes];
export type Miss = 'changed' | 'damaged' | 'rejected';

export interface AotFunctions extends Pick<CallFunctions, 'wrapUnseen'> {
  /** Undefined if the file is cut or its index is damaged. */
  loadIndex(fd: number): string | undefined;
  /** These put the entry's code into V8's compilation cache, if it was made from exactly that source. */
  loadScript(fd: number, place: Place, like: Model, path: string, source: string): Wrapper | Miss;
  loadModule(fd: number, place: Place, like: Model, url: string, source: string): Miss | undefined;

  /** Undefined for a syntax error. */
  compileAfresh(like: Model, path: string, source: string): Wrapper | undefined;
  /** These append an entry, if V8 has code for it, and throw if they cannot write. */
  saveScript(fd: number, wrapper: Wrapper, source: string): Sizes | undefined;
  saveModule(fd: number, like: Model, url: string, source: string): Sizes | undefined;
  saveIndex(fd: number, index: string): void;
  /** Waits a while for the reader, if there is one. */
  closeOutput(fd: number, readerPid: number | undefined): void;

  /** As the ES module loader would decode it. */
  readSource(path: string): string | undefined;
  /** How many functions of each script have been compiled on this thread, by its path or URL. */
  compiledFunctions(): Map<string, number>;
  /** It differs wherever V8 would reject cached code: by version, flags and processor. */
  engineTag(): number;
  setEngineFlags(flags: string): void;
  /** See native/aot/path_facts.h. */
  pathFacts(paths: string): string;
  scriptNameOf(target: Model): string | undefined;
  /** Has `work` run in an interrupt when SIGTERM, SIGINT or SIGHUP is about to end the process. */
  beforeFatalSignal(work: () => void): void;
  /** Calls the wrapper, with no frame of its own or of `caller` in a stack trace. */
  runUnseen(caller: Model, wrapper: Wrapper, self: unknown, ...args: unknown[]): unknown;
}

export interface AotAddon {
  aotFunctions(): AotFunctions;
}
