/** From a module's source to the source that runs. */
import { type Options, type Program, parse } from 'acorn';
import type { Addon } from '../../native';
import { BUNDLES_FOLDER } from '../../native/paths';
import { type Callee, type Item, type Selector, selectorFor } from '../../proto/callspec';
import { messageOf } from '../../proto/errors';
import { Lines } from './insertions';
import { isInstrumented } from './marks';
import { sourceFile } from './packages';
import { type Plan, USES, type Use, unmatchedWarning } from './plan';
import { rewrite } from './rewrite';
import type { Source } from './source';
import { sourceMapUrlOf } from './source-map-url';
import { withoutTypes } from './typescript';

/** acorn's tree takes some thirty times the size of its source. */
const MAX_SOURCE_LENGTH = 32 * 2 ** 20;
const MAX_WARNED_FILES = 20;

export interface Instrumenter {
  /** False if the path alone shows that the file has nothing to instrument. */
  wants(path: string): boolean;
  /** Undefined if the file runs as it is. It never throws. */
  instrument(path: string, source: Source): Source | undefined;
}

function parseAs(text: string, sourceType: Options['sourceType']): [Program, Set<number>] {
  const impliedSemicolons = new Set<number>();
  const onInsertedSemicolon = (offset: number): void => void impliedSemicolons.add(offset);
  return [
    parse(text, { ecmaVersion: 'latest', sourceType, preserveParens: true, onInsertedSemicolon }),
    impliedSemicolons,
  ];
}

function parseSource({ text, format }: Source): [Program, Set<number>] {
  const kind = format?.replace(/-typescript$/, '');
  if (kind === 'module' || kind === 'commonjs') return parseAs(text, kind);
  try {
    return parseAs(text, 'commonjs');
  } catch (asScript) {
    try {
      return parseAs(text, 'module');
    } catch (asModule) {
      const reached = (error: unknown): number => (error as { pos?: number }).pos ?? 0;
      throw reached(asModule) > reached(asScript) ? asModule : asScript;
    }
  }
}

export function makeInstrumenter(addon: Addon, plan: Plan, cwd: string): Instrumenter {
  const native = addon.callFunctions();
  const matched = new Set<Item>();
  const warned = new Set<string>();

  function selectorsFor(path: string): Partial<Record<Use, Selector>> {
    if (path.startsWith(BUNDLES_FOLDER)) return {};
    const file = sourceFile(path);
    return Object.fromEntries(USES.map((use) => [use, plan[use] && selectorFor(plan[use], file, cwd)]));
  }

  function includes(use: Use, selector: Selector | undefined, callee: Callee): boolean {
    const items = selector?.(callee) ?? [];
    for (const item of items) {
      if (!matched.has(item)) native.noteMatch(unmatchedWarning(use, item));
      matched.add(item);
    }
    return items.length > 0;
  }

  function instrument(path: string, given: Source): Source | undefined {
    if (given.text.length > MAX_SOURCE_LENGTH) throw new Error(`it is larger than ${MAX_SOURCE_LENGTH / 2 ** 20} MB`);
    const source = withoutTypes(path, given);
    const selectors = selectorsFor(path);
    const { insertions, counted } = rewrite(source.text, ...parseSource(source), (callee) => ({
      counted: includes('counted', selectors.counted, callee),
      traced: includes('traced', selectors.traced, callee),
    }));
    if (insertions.lastOffset === undefined) return undefined;

    const lines = new Lines(source.text);
    let firstId = 0;
    if (counted.length > 0) {
      const starts = new Uint32Array(counted.flatMap(({ offset }) => lines.placeOf(offset)));
      const names = counted.map(({ name }) => name);
      firstId = native.defineFunctions(path, sourceMapUrlOf(source.text), names, starts);
      if (firstId === 0) throw new Error('a million functions are instrumented already');
    }
    const { code, places } = insertions.apply(source.text, lines, firstId);
    native.noteInsertions(path, places);
    return { text: code, format: source.format };
  }

  function warnOnce(path: string, error: unknown): void {
    if (warned.has(path) || warned.size > MAX_WARNED_FILES) return;
    const subject = warned.add(path).size > MAX_WARNED_FILES ? `${path}, and perhaps further files,` : path;
    native.warnOnce(`cannot instrument ${subject} (${messageOf(error)}); it runs as it is, and its calls are left out`);
  }

  const wants = (path: string): boolean => Object.values(selectorsFor(path)).some(Boolean);
  return {
    wants,
    instrument(path, source) {
      try {
        if (!wants(path) || isInstrumented(source.text)) return undefined;
        native.noteInsertions(path, new Uint32Array());
        return instrument(path, source);
      } catch (error) {
        warnOnce(path, error);
        return undefined;
      }
    },
  };
}
