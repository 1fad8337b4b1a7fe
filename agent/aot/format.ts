/** The AOT profile's heading and index. docs/aot.md specifies the file; native/aot/ reads and writes the rest. */
import type { Place } from '../../native/aot';

export const MAGIC = 'monoprof aot ';
export const FORMAT_VERSION = 1;
export const HEADING = `${MAGIC}${FORMAT_VERSION}\n`;

/** `name` is a path for CommonJS, and a URL for an ES module. */
export type Entry = [name: string, functions: number, place: Place];

/** It holds while `pathFacts(paths)` gives `facts`. `lookup` is an index into `Resolutions.lookups`. */
export type Resolution = [request: string, lookup: number, file: string, paths: string, facts: string];

export interface Resolutions {
  /** Node's options, some of which change resolution. */
  options: string;
  /** The folders that were searched, the extensions and the conditions, as `lookupOf` spells them. */
  lookups: string[];
  found: Resolution[];
}

export interface Index {
  node: string;
  engine: number;
  /** The program's file. */
  main: string;
  scripts: Entry[];
  modules: Entry[];
  resolutions: Resolutions;
}
