/** From offsets in the text that ran to places in the files that people wrote. */
import fs from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { AnyMap, decodedMappings, type SourceMapSegment, type TraceMap } from '@jridgewell/trace-mapping';
import type { ScriptText } from '../../proto/coverage';
import { Failure } from '../../proto/errors';
import { lastAtMost } from './counts';
import { type CoveredFile, keyOf, type Position, type Span } from './model';
import type { ClassFilter, Selection } from './selection';
import { findIgnored, type Hint, type Ignored, Lines } from './text';

/** One script's share of an original file. */
export interface Original {
  file: CoveredFile;
  covers: ClassFilter;
  ignored: Ignored;
}

export interface Place extends Span {
  original: Original;
}

export interface Origins {
  originals: Original[];
  /** Undefined for code that a compiler or loader added, and for that of files which are not covered. */
  placeOf(start: number, end: number): Place | undefined;
  hintAt(offset: number): Hint | undefined;
}

/** Source maps count lines as JavaScript does. */
const SCRIPT_LINE_BREAKS = /\r\n?|[\n\u2028\u2029]/g;
/** What may lie between a mark and its node: brackets, and the call by which esbuild keeps a function's name. */
const BEFORE_NODE = /^(?:[\s(]|__name\()*$/;
const MAP_COMMENT = /\/[/*][#@]\s*sourceMappingURL=(\S+?)(?:\s*\*\/)?\s*$/gm;

export function readText(file: string): string | undefined {
  try {
    return fs.statSync(file).isFile() ? fs.readFileSync(file, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}

const withoutBom = (text: string): string => (text.startsWith('\ufeff') ? text.slice(1) : text);

function openOriginal(path: string, text: string, lines: Lines, selection: Selection): Original | undefined {
  const covers = selection.filterOf(path);
  const ignored = covers && findIgnored(text, lines);
  if (!covers || !ignored || ignored.isWholeFile) return undefined;
  const contents = { functions: new Map(), statements: new Map(), branches: new Map() };
  return { file: { path, package: selection.packageOf(path), text: undefined, ...contents }, covers, ignored };
}

function withHints(originals: Original[], placeOf: Origins['placeOf']): Origins {
  const hasHints = originals.some(({ ignored }) => ignored.hints.size > 0);
  return {
    originals,
    placeOf,
    hintAt(offset) {
      const place = hasHints ? placeOf(offset, offset) : undefined;
      return place?.original.ignored.hints.get(keyOf(place.start));
    },
  };
}

/** Node strips types by blanking them, so that everything else stays where it was. */
function isBlanked(code: string, text: string): boolean {
  let kept = 0;
  for (let at = 0; at < text.length; at++) if (code[at] === text[at] || /[\s;]/.test(code[at] ?? '')) kept++;
  return code.length >= text.length && kept >= text.length * 0.99;
}

/** For a script without a source map. A loader may have wrapped the file's text in some of its own. */
export function plainOrigins(path: string, code: string, onDisk: string, selection: Selection): Origins {
  const text = withoutBom(onDisk);
  const lines = new Lines(text);
  const original = openOriginal(path, text, lines, selection);
  if (!original) return withHints([], () => undefined);
  const shebang = /^#!.*/.exec(text)?.[0].length ?? 0;
  const found = code.indexOf(text.slice(shebang));
  const shift = found >= 0 ? found - shebang : code.length - withoutBom(code).length;
  if (found < 0 && !isBlanked(withoutBom(code), text)) {
    throw new Failure('the code that ran is not what the file holds, and has no source map');
  }
  return withHints([original], (start, end) => {
    if (start < shift || end > shift + text.length) return undefined;
    return { original, start: lines.positionOf(start - shift), end: lines.positionOf(end - shift) };
  });
}

/** Throws if the script names a map that cannot be read. */
export function readSourceMap(path: string, code: string): TraceMap | undefined {
  const at = code.lastIndexOf('sourceMappingURL=');
  if (at < 0) return undefined;
  const [last] = code.slice(Math.max(0, at - 8)).matchAll(MAP_COMMENT);
  if (!last) return undefined;
  const script = pathToFileURL(path);
  const [, encoding, data] = /^data:[^,]*?(;base64)?,(.*)$/.exec(last[1]) ?? [];
  const url = data === undefined ? new URL(last[1], script) : script;
  const inline = data && (encoding ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data));
  const json = inline ?? readText(fileURLToPath(url));
  if (json === undefined) throw new Failure(`${last[1]} cannot be read`);
  const map = new AnyMap(withoutBom(json), url.href);
  decodedMappings(map);
  return map;
}

function sourcePath(url: string, cwd: string): string | undefined {
  const bundled = /^webpack:\/\/[^/]*\/(.*)$/.exec(url);
  if (bundled) return fileURLToPath(new URL(bundled[1], pathToFileURL(`${cwd}/`)));
  return url.startsWith('file:///') ? pathOfUrl(url) : undefined;
}

/** Compilers and loaders write paths where a URL belongs. */
export function pathOfUrl(url: string): string {
  const literal = url.slice('file://'.length);
  try {
    return fs.existsSync(literal) ? literal : fileURLToPath(url);
  } catch {
    return literal;
  }
}

/** Throws if none of the map's sources is to be had, as in a package that was published without them. */
export function mappedOrigins(script: ScriptText, code: string, map: TraceMap, selection: Selection): Origins {
  const paths = map.resolvedSources.map((url) => sourcePath(url, selection.cwd));
  if (
    !paths.some((path, index) => path !== undefined && (map.sourcesContent?.[index] != null || fs.existsSync(path)))
  ) {
    throw new Failure('none of its sources is there');
  }
  const originals = paths.map((path, index) => {
    if (path === undefined || !selection.filterOf(path)) return undefined;
    const onDisk = readText(path);
    const text = map.sourcesContent?.[index] ?? onDisk;
    if (text === undefined) return undefined;
    const original = openOriginal(path, withoutBom(text), new Lines(withoutBom(text)), selection);
    if (original && onDisk === undefined) original.file.text = text;
    return original;
  });
  const mappings = decodedMappings(map);
  const lines = new Lines(code, SCRIPT_LINE_BREAKS);
  const lookUp = (offset: number) => {
    const { line, column } = lines.positionOf(offset);
    const segments = mappings[line - 1 + (script.startLine ?? 0)] ?? [];
    const at = column + (line === 1 ? (script.startColumn ?? 0) : 0);
    const segment = segments[lastAtMost(segments, at)] as SourceMapSegment | undefined;
    if (segment === undefined || segment.length === 1) return undefined;
    const position: Position = { line: segment[2] + 1, column: segment[3] };
    return { source: segment[1], position, past: at - segment[0], isCoarse: segments.length === 1 };
  };
  const placeOf = (start: number, end: number): Place | undefined => {
    const first = lookUp(start);
    const original = first && originals[first.source];
    // Compilers mark the start of each node that they carry over. Their helpers fall between the marks.
    if (!original || (first.past > 0 && !first.isCoarse && !BEFORE_NODE.test(code.slice(start - first.past, start)))) {
      return undefined;
    }
    const last = lookUp(end - 1);
    const isAfter = last?.source === first.source && keyOf(last.position) >= keyOf(first.position);
    const { position, past } = isAfter ? last : first;
    return { original, start: first.position, end: { line: position.line, column: position.column + past + 1 } };
  };
  return withHints(
    originals.filter((original) => original !== undefined),
    placeOf,
  );
}
