/** `--profile=aot`: notes what the main thread loads, and at the end writes V8's code for it, as warm as it has become. */
import { writeSync } from 'node:fs';
import { setTimeout } from 'node:timers';
import type { AotFunctions, Model, Sizes, Wrapper } from '../../native/aot';
import { BUNDLES_FOLDER } from '../../native/paths';
import { messageOf } from '../../proto/errors';
import { CONTROL_OPTIONS } from '../control/log-options';
import { flag, parseOptions, text, type Values } from '../options/declare';
import { cannotWrite, checkOutput, type Output, openOutput, resolveOutput } from '../output';
import type { Context, Profiler } from '../profiler';
import { type Entry, HEADING, type Index, type Resolutions } from './format';
import { beforeCompile, type FindPath, loader, moduleModel, nodeOptions, scriptModel } from './loader';
import { obstacle } from './obstacles';
import { lookupSpeller, resolutionOptions } from './resolution';
import { evidenceFor } from './witness';

const USUAL_OUTPUT = 'output.aotprofile';
/** A longer delay would make Node's timer fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

export const AOT_OPTIONS = {
  output: text(
    'F',
    `Write to F (default ${USUAL_OUTPUT}), +F (adds .PID), #N (a descriptor) or |CMD; %p and %t expand`,
  ),
  duration: {
    ...CONTROL_OPTIONS.duration,
    help: 'Write the profile after T, as in 5 (seconds) or 500ms; the program goes on',
  },
  verbose: flag('List each module as it is written'),
};

class Recording {
  isOver = false;
  private readonly scripts = new Map<string, [Wrapper, source: string]>();
  private readonly resolutions: Resolutions = { options: resolutionOptions(), lookups: [], found: [] };
  private readonly node = process.version;
  private readonly main = process.argv[1] ?? '';
  private readonly engine: number;
  private readonly moduleModel: Model | undefined;
  /** V8 throws away code that has not run for a while, and start-up code is just that. */
  private readonly holdsBytecode = !/flush[-_]bytecode/.test(nodeOptions());

  constructor(private readonly native: AotFunctions) {
    this.engine = native.engineTag();
    this.moduleModel = moduleModel();
    if (this.holdsBytecode) native.setEngineFlags('--no-flush-bytecode');
    beforeCompile(native, (path, source) => {
      const wrapper = this.isOver ? undefined : native.compileAfresh(scriptModel, path, source);
      if (wrapper && !this.scripts.has(path)) this.scripts.set(path, [wrapper, source]);
      return wrapper;
    });
    this.watchResolution();
  }

  private watchResolution(): void {
    const spell = lookupSpeller(this.native);
    if (!spell) return;
    const { lookups, found } = this.resolutions;
    const lookupIds = new Map<string, number>();
    const seen = new Set<string>();
    const after = (file: unknown, ...[request, paths, isMain, conditions]: Parameters<FindPath>): unknown => {
      if (this.isOver || isMain || typeof file !== 'string' || !Array.isArray(paths)) return file;
      const lookup = spell(request[0] === '/' ? '' : paths.join('\0'), conditions);
      if (!lookup || file.startsWith(BUNDLES_FOLDER) || seen.has(`${request}\0${lookup}`)) return file;
      seen.add(`${request}\0${lookup}`);
      const evidence = evidenceFor(this.native, file, request, paths, Object.keys(loader._extensions));
      if (!evidence) return file;
      const id = lookupIds.get(lookup) ?? lookups.push(lookup) - 1;
      lookupIds.set(lookup, id);
      found.push([request, id, file, evidence.paths, evidence.facts]);
      return file;
    };
    loader._findPath = this.native.wrapUnseen(loader._findPath, undefined, after);
  }

  /** It may run as last work, so it calls none of Node's functions and no RegExp. */
  write(fd: number): Index {
    const { native, node, engine, main, resolutions, moduleModel } = this;
    this.isOver = true;
    const counts = native.compiledFunctions();
    // The code carries a hash of the flags, which must be that of the runs to come.
    if (this.holdsBytecode) native.setEngineFlags('--flush-bytecode');
    const index: Index = { node, engine, main, scripts: [], modules: [], resolutions };
    let offset = HEADING.length;
    const add = (entries: Entry[], name: string, sizes: Sizes | undefined): void => {
      if (!sizes) return;
      entries.push([name, counts.get(name) ?? 0, [offset, ...sizes]]);
      offset += sizes[0] + sizes[1];
    };
    for (const [path, [wrapper, source]] of this.scripts)
      add(index.scripts, path, native.saveScript(fd, wrapper, source));
    this.scripts.clear();
    for (const url of counts.keys()) {
      const path = moduleModel && pathOf(url);
      const source = path && native.readSource(path);
      if (moduleModel && source) add(index.modules, url, native.saveModule(fd, moduleModel, url, source));
    }
    native.saveIndex(fd, JSON.stringify(index));
    return index;
  }
}

function pathOf(url: string): string | undefined {
  if (!url.startsWith('file:///') || url.includes('?') || url.includes('#')) return undefined;
  try {
    return decodeURIComponent(url.slice('file://'.length));
  } catch {
    return undefined;
  }
}

function listing({ scripts, modules }: Index): string[] {
  return [...scripts, ...modules].map(
    ([name, functions, [, , codeBytes]]) => `aot: ${name}: ${functions} functions, ${codeBytes} bytes of code`,
  );
}

function record({ target, fd, readerPid }: Output, options: Values<typeof AOT_OPTIONS>, { addon, run }: Context): void {
  const native = addon.aotFunctions();
  const recording = new Recording(native);
  const announces = options.verbose || (run.role !== 'child' && addon.isTerminal(2));

  function finish(): void {
    if (recording.isOver) return;
    try {
      const index = recording.write(fd);
      const lines = listing(index);
      if (options.verbose) for (const line of lines) addon.warn(line);
      const next = target.kind === 'file' ? `. Start from it with: monoprof --aot=profile=${target.name}` : '';
      const counts = `${lines.length} modules, ${index.resolutions.found.length} resolutions`;
      if (announces) addon.warn(`wrote ${target.name} (${counts})${next}`);
    } catch (error) {
      addon.warn(`cannot write ${target.name}: ${messageOf(error)}`);
    }
    native.closeOutput(fd, readerPid);
  }

  process.on('exit', finish);
  if (addon.isMainThread()) native.beforeFatalSignal(finish);
  if (options.duration) setTimeout(finish, Math.min(options.duration, MAX_TIMER_MS)).unref();
}

export function aotRecorder(lists: string[], hasCoverage: boolean): Profiler {
  const options = parseOptions('aot', AOT_OPTIONS, lists);
  const targetOf = ({ run }: Context) => resolveOutput(options.output, USUAL_OUTPUT, run);
  let output: Output | undefined;
  return {
    needsAddon: '--profile=aot',
    check: (context) => checkOutput(targetOf(context), context.addon),
    open(context) {
      const { addon, run } = context;
      const reason = obstacle(hasCoverage);
      if (reason) return run.role === 'child' ? undefined : addon.warn(`no AOT profile is recorded: ${reason}`);
      output = openOutput(targetOf(context), run, addon);
      try {
        writeSync(output.fd, HEADING);
      } catch (error) {
        throw cannotWrite(output.target.name, error);
      }
    },
    start(context) {
      if (output) record(output, options, context);
    },
  };
}
