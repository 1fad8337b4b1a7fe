/**
 * What the threads of a run leave in its temporary folder, for the converter of the same version to read:
 * one plan, a `Take` in each `*.take`, and for a script that differs from its file, the inspector's answer
 * with its text in `HASH.source`.
 */
import type { Rule } from './coverage-filter';

export const PLAN_FILE = 'plan.json';
export const FOLDER_PREFIX = 'monoprof-coverage-';

export const METRICS = ['statements', 'branches', 'functions', 'lines'] as const;
export type Metric = (typeof METRICS)[number];
export type Format = 'mono' | 'lcov' | 'cobertura' | 'json' | 'html' | 'text';

/** A descriptor is the converter's stdout. The path of `html` is a folder. */
export type Destination =
  | { kind: 'file'; name: string; path: string }
  | { kind: 'descriptor'; name: string }
  | { kind: 'command'; name: string; command: string };

export interface Plan {
  cwd: string;
  rules: Rule[];
  /** Add the files that never loaded. */
  all: boolean;
  outputs: { format: Format; destination: Destination }[];
  /** The least percentages. */
  thresholds: Partial<Record<Metric, number>>;
}

/**
 * `last`: the run is over. `more`: this process is over, but others may follow it.
 * `snapshot`: the process goes on, and has asked for the coverage so far.
 */
export type Conversion = 'last' | 'more' | 'snapshot';

/** As the inspector gives it. The first range is the function; the others nest, and outer ones come first. */
export interface FunctionCounts {
  functionName: string;
  isBlockCoverage: boolean;
  ranges: { startOffset: number; endOffset: number; count: number }[];
}

export interface ScriptText {
  path: string;
  /** Names the saved text. Without one, the text is the file's as it has been since the thread started. */
  hash?: string;
  /** Where the loader says that the text begins, which its source map allows for. */
  startLine?: number;
  startColumn?: number;
}

/** What one thread has counted since its take before. Each thread starts with an empty one. */
export interface Take {
  /** Unique in the run. */
  thread: string;
  pid: number;
  /** For messages. */
  label: string;
  startMs: number;
  isLast: boolean;
  /** NODE_V8_COVERAGE was set, whose reader shares V8's counters with us. */
  hasRival: boolean;
  scripts: (Omit<ScriptText, 'path'> & { url: string; functions: FunctionCounts[] })[];
}
