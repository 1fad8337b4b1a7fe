/** From V8's call frames to the log's functions, by way of the source maps that are on disk. */
import { readFileSync, statSync } from 'node:fs';
import type { Runtime } from 'node:inspector';
import { SourceMap, type SourceMapping } from 'node:module';
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../../proto/errors';
import { monoprof } from '../../../proto/generated/log';
import { pathOf } from '../../calls/disguise';
import { sourceMapUrlOf } from '../../calls/source-map-url';
import { shareInsertions } from '../calls/columns';
import { Link } from '../link';
import type { Place } from '../protocol';
import { PROBE_CALLER } from './remote';
import { CUT_FRAME, type Frame, specialFrame } from './tables';

const { FunctionKind: Kind } = monoprof;
const MAX_FILE_BYTES = 256 * 2 ** 20;
const MAX_CACHED_FRAMES = 100_000;
/** V8 keeps no more of a stack, and does not say so. */
const V8_MAX_FRAMES = 255;

export const IDLE_FRAME = specialFrame('(idle)', Kind.FUNCTION_IDLE);
/** Whatever ran outside JavaScript. */
export const PROGRAM_FRAME = specialFrame('(program)', Kind.FUNCTION_NATIVE);
/** What the probe has cost, wherever it interrupted the program. */
const OWN_FRAME = specialFrame('(monoprof)', Kind.FUNCTION_NATIVE);
export const OWN_WAIT_FRAME = specialFrame('(waiting for monoprof)', Kind.FUNCTION_NATIVE);
const SPECIAL = [IDLE_FRAME, PROGRAM_FRAME, specialFrame('(garbage collector)', Kind.FUNCTION_GC)];

/** A node of one of V8's profiles, with its callers. */
export interface Called {
  callFrame: Runtime.CallFrame;
  caller?: Called;
}

/** Where nothing is mapped, it is in truth empty. */
type Entry = SourceMapping & { name?: string };

interface Mapping {
  map: SourceMap;
  /** What its sources are relative to. */
  base: URL;
}

function readText(path: string): string {
  const status = statSync(path);
  if (!status.isFile() || status.size > MAX_FILE_BYTES) throw new Error('it is not a file of at most 256 MB');
  return readFileSync(path, 'utf8');
}

function readMapping(file: string, url: string): Mapping {
  const script = pathToFileURL(file);
  const inline = /^data:[^,]*?(;base64)?,/.exec(url);
  const body = url.slice(inline?.[0].length);
  const place = inline ? script : new URL(url, script);
  const decode = (): string => (inline?.[1] ? Buffer.from(body, 'base64').toString() : decodeURIComponent(body));
  const payload = JSON.parse(inline ? decode() : readText(pathOf(place.href)));
  const root = payload.sourceRoot ? String(payload.sourceRoot).replace(/\/?$/, '/') : '';
  return { map: new SourceMap(payload), base: new URL(root, place) };
}

export class Names {
  private readonly columns = shareInsertions();
  private readonly mappings = new Map<string, Mapping | undefined>();
  private readonly frames = new Map<string, Frame>();

  constructor(
    private readonly ownFolders: string[],
    private readonly maxFrames: number,
    private readonly warn: (text: string) => void,
  ) {}

  /** Outermost first, without the agent's own frames. */
  stackOf(innermost: Called): Frame[] {
    const frames: Frame[] = [];
    let depth = 0;
    for (let at = innermost; at.caller; at = at.caller, depth++) frames.push(this.frameOf(at.callFrame));
    if (frames.some(({ name }) => name === PROBE_CALLER)) return [OWN_FRAME];
    const isOwn = ({ file }: Frame): boolean => this.ownFolders.some((folder) => file.startsWith(folder));
    if (frames.some((frame) => frame.name === Link.prototype.awaitReply.name && isOwn(frame))) return [OWN_WAIT_FRAME];
    const kept = frames.filter((frame) => !isOwn(frame));
    const isCut = kept.length > this.maxFrames || depth >= V8_MAX_FRAMES;
    return [...kept.slice(0, this.maxFrames), ...(isCut ? [CUT_FRAME] : [])].reverse();
  }

  /** `sourceMapUrl` is known for a text that was instrumented, which may not be the file's. */
  original(place: Place, sourceMapUrl?: string): Frame {
    const frame = { ...place, kind: Kind.FUNCTION_JS };
    const mapping = this.mappingOf(place.file, sourceMapUrl);
    const entryAt = (column: number) => mapping?.map.findEntry(place.line - 1, column - 1) as Entry | undefined;
    const entry = entryAt(place.column);
    if (!mapping || !entry?.originalSource || !URL.canParse(entry.originalSource, mapping.base.href)) return frame;
    // V8 places a function at its parameters, and a declared name ends there.
    const nameColumn = place.column - place.name.length;
    const declared = entryAt(nameColumn);
    return {
      ...frame,
      name: (declared?.generatedColumn === nameColumn - 1 && declared.name) || place.name,
      file: pathOf(new URL(entry.originalSource, mapping.base).href),
      line: entry.originalLine + 1,
      column: entry.originalColumn + 1,
    };
  }

  private frameOf(callFrame: Runtime.CallFrame): Frame {
    const { functionName, url, lineNumber, columnNumber } = callFrame;
    const key = `${lineNumber} ${columnNumber} ${functionName} ${url}`;
    if (this.frames.size > MAX_CACHED_FRAMES) this.frames.clear();
    const frame = this.frames.get(key) ?? this.describe(callFrame);
    this.frames.set(key, frame);
    return frame;
  }

  private describe({ functionName, scriptId, url, lineNumber, columnNumber }: Runtime.CallFrame): Frame {
    if (url.startsWith('wasm:')) return { ...specialFrame(functionName, Kind.FUNCTION_WASM), file: url };
    // A script that has been collected has an id, but no longer a place.
    if (scriptId === '0' && url === '') {
      if (functionName.startsWith('RegExp: ')) return specialFrame(`/${functionName.slice(8)}/`, Kind.FUNCTION_REGEXP);
      const special = SPECIAL.find(({ name }) => name === functionName);
      return (
        special ??
        specialFrame(functionName || '(unknown)', functionName ? Kind.FUNCTION_BUILTIN : Kind.FUNCTION_UNKNOWN)
      );
    }
    const name = functionName || (lineNumber === 0 && columnNumber === 0 ? '(top level)' : '(anonymous)');
    const [file, line] = [pathOf(url), lineNumber + 1];
    return this.original({ name, file, line, column: this.columns.originalColumn(file, line, columnNumber + 1) });
  }

  private mappingOf(file: string, givenUrl?: string): Mapping | undefined {
    if (this.mappings.has(file) || !isAbsolute(file)) return this.mappings.get(file);
    let url = givenUrl;
    let mapping: Mapping | undefined;
    try {
      url ??= sourceMapUrlOf(readText(file));
      if (url) mapping = readMapping(file, url);
    } catch (error) {
      // Packages often name a map that they do not ship.
      if (url && (error as NodeJS.ErrnoException).code !== 'ENOENT') {
        this.warn(`cannot read the source map of ${file}: ${messageOf(error)}`);
      }
    }
    this.mappings.set(file, mapping);
    return mapping;
  }
}
