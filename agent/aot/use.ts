/** `--aot=profile=F`: starts from a recorded profile. Whatever does not fit any more is compiled as usual. */
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { AotFunctions, Miss } from '../../native/aot';
import { messageOf, UsageError } from '../../proto/errors';
import { LEVELS } from '../messages';
import { readVariable } from '../options/variables';
import type { Context, Profiler } from '../profiler';
import { type Entry, FORMAT_VERSION, HEADING, type Index, MAGIC } from './format';
import { beforeCompile, moduleModel, scriptModel } from './loader';
import { obstacle } from './obstacles';
import { useResolutions } from './resolution';

const OTHERS_MAY_WRITE = 0o022;
const HEADING_ROOM = 32;
const MISSES: Record<Miss, string> = {
  changed: 'has changed since it was recorded',
  damaged: 'has a damaged entry',
  rejected: 'has code that V8 rejects',
};

interface ProfileFile {
  fd: number;
  bytes: number;
  heading: string;
}

function inspectFile(fd: number, name: string): ProfileFile {
  const status = fstatSync(fd);
  if (!status.isFile()) throw new Error(status.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (status.uid !== 0 && status.uid !== process.geteuid?.()) {
    throw new Error(`a profile is code, and this one belongs to another user (uid ${status.uid})`);
  }
  if (status.mode & OTHERS_MAY_WRITE) {
    throw new Error(`a profile is code, and other users can write to this one. Fix: chmod go-w ${name}`);
  }
  const start = Buffer.alloc(HEADING_ROOM);
  return { fd, bytes: status.size, heading: start.toString('latin1', 0, readSync(fd, start, 0, HEADING_ROOM, 0)) };
}

/** Refuses what is no profile, or one that cannot be trusted. One that is merely unfit only costs time. */
function openProfile(name: string, { addon, run }: Context): ProfileFile {
  const path = resolve(run.cwd, name);
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const file = inspectFile(fd, name);
    if (MAGIC.startsWith(file.heading.slice(0, MAGIC.length)) || addon.aotFunctions().loadIndex(fd)) return file;
    throw new Error('it is not an AOT profile. Record one with --profile=aot');
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    const causes: Record<string, string> = {
      ENOENT: `there is no file ${path}. Record it with --profile=aot:output=${name}`,
      EACCES: 'permission denied',
    };
    const cause = causes[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw new UsageError(`--aot: cannot use ${name}: ${cause}`);
  }
}

/** Throws the reason why none of the profile can be used. */
function readIndex(native: AotFunctions, { fd, bytes, heading }: ProfileFile): Index {
  const version = Number.parseInt(heading.slice(MAGIC.length), 10);
  if (version > FORMAT_VERSION) throw new Error(`it has format ${version}, and this monoprof reads ${FORMAT_VERSION}`);
  const text = heading.startsWith(HEADING) ? native.loadIndex(fd) : undefined;
  if (text === undefined) throw new Error('it is cut or damaged');
  const index: Index = JSON.parse(text);
  if (index.node !== process.version) throw new Error(`it is for Node.js ${index.node}, not ${process.version}`);
  if (index.engine !== native.engineTag()) throw new Error('it was recorded with other V8 flags or another processor');
  const fits = ([, , place]: Entry): boolean => place.length === 5 && place[0] + place[1] + place[2] <= bytes;
  if (!index.scripts.every(fits) || !index.modules.every(fits)) throw new Error('it is cut or damaged');
  return index;
}

function startFrom(file: ProfileFile, name: string, hasCoverage: boolean, { addon, run }: Context): void {
  const native = addon.aotFunctions();
  const isTelling = readVariable('LOG_LEVEL') !== undefined;
  const tell = (text: string): void => addon.message(LEVELS.indexOf('info'), 'aot', text);
  // Children and workers would repeat what the first process has said.
  let mayWarn = run.role !== 'child' && addon.isMainThread();
  const complain = (text: string): void => {
    if (mayWarn) addon.warn(`${text}. Record it again with --profile=aot:output=${name}`);
    else tell(text);
    mayWarn = false;
  };
  const note = (module: string, miss?: Miss): void => {
    if (miss) complain(`${name} does not fit all modules, so some are compiled as usual: ${module} ${MISSES[miss]}`);
    else if (isTelling) tell(`loaded from the profile: ${module}`);
  };

  let index: Index;
  try {
    const reason = obstacle(hasCoverage);
    if (reason) {
      closeSync(file.fd);
      tell(`${name} is not used: ${reason}`);
      return;
    }
    index = readIndex(native, file);
  } catch (error) {
    closeSync(file.fd);
    complain(`${name} is not used: ${messageOf(error)}`);
    return;
  }

  const scripts = new Map(index.scripts.map(([path, , place]) => [path, place]));
  beforeCompile(native, (path, source) => {
    const place = scripts.get(path);
    if (!place) return void (isTelling && tell(`not in the profile: ${path}`));
    const result = native.loadScript(file.fd, place, scriptModel, path, source);
    note(path, typeof result === 'string' ? result : undefined);
    return typeof result === 'string' ? undefined : result;
  });
  useResolutions(native, index.resolutions, (path) => isTelling && tell(`resolved from the profile: ${path}`));

  // No hook sees an ES module without changing how it loads, so the same program gets them all in advance.
  const isSameProgram = addon.isMainThread() && index.main === (process.argv[1] ?? '');
  const like = isSameProgram && index.modules.length > 0 ? moduleModel() : undefined;
  if (!like) return;
  for (const [url, , place] of index.modules) {
    const source = native.readSource(fileURLToPath(url));
    note(url, source === undefined ? 'changed' : native.loadModule(file.fd, place, like, url, source));
  }
}

export function aotUser(name: string, hasCoverage: boolean): Profiler {
  let file: ProfileFile | undefined;
  return {
    needsAddon: '--aot',
    standsAlone: true,
    check(context) {
      if (context.run.role !== 'child') file = openProfile(name, context);
    },
    start(context) {
      try {
        startFrom(file ?? openProfile(name, context), name, hasCoverage, context);
      } catch (error) {
        context.addon.message(LEVELS.indexOf('warning'), 'aot', messageOf(error));
      }
    },
  };
}
