/**
 * How the addon is compiled, for the project's own build and for `monoprof build`. Only native/v8/ and
 * native/binding/ see V8's headers, so everything else is compiled once and linked into the addon of every Node.
 */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Failure } from '../proto/errors';

export const COMPILE_FLAGS = [
  ...['-std=c++20', '-O2', '-fPIC', '-fno-exceptions', '-fno-rtti', '-fno-omit-frame-pointer'],
  ...['-fvisibility=hidden', '-fvisibility-inlines-hidden', '-ffunction-sections', '-fdata-sections'],
  ...['-I.', '-DNAPI_VERSION=8', '-DNAPI_DISABLE_CPP_EXCEPTIONS'],
];
// nodelete: the agent's threads and signal handlers outlive the worker that may unload the addon.
export const LINK_FLAGS = ['-shared', '-pthread', '-Wl,-z,nodelete', '-Wl,--gc-sections', '-ldl', '-lrt'];

// Parsing these is most of the work of a compile, so each folder of objects has them precompiled.
const STANDARD_HEADERS = 'algorithm atomic functional map memory mutex optional set string unordered_map vector';
const V8_HEADERS = 'napi.h node.h uv.h v8.h v8-profiler.h';

/** Paths are absolute, or from the package's root. */
export interface Build {
  root: string;
  /** Where the objects go. */
  folder: string;
  sources: string[];
  /** Each Node's include/node folder. */
  nodeHeaders: string[];
  compileFlags: string[];
  linkFlags: string[];
}

/** One call of the compiler. A compile also lists the headers that it read, in a .d file beside its output. */
export interface Step {
  args: string[];
  inputs: string[];
  output: string;
}

/** The addon's own, without native/compat/. */
export function addonSources(root: string): string[] {
  const names = fs.readdirSync(join(root, 'native'), { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith('.cc') && !name.startsWith('compat')).map((name) => join('native', name));
}

/** The version and the ABI of the Node that these headers are from. */
export function describeHeaders(folder: string): { version: string; abi: string } {
  const text = fs.readFileSync(join(folder, 'node_version.h'), 'utf8');
  const number = (name: string): string =>
    new RegExp(`^#define NODE_${name}_VERSION (\\d+)`, 'm').exec(text)?.[1] ?? '';
  return { version: ['MAJOR', 'MINOR', 'PATCH'].map(number).join('.'), abi: number('MODULE') };
}

function writeHeader(file: string, names: string): void {
  const text = names.replace(/(\S+) ?/g, '#include <$1>\n');
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === text) return;
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

/** Three stages. The steps of one can run side by side. */
export function planBuild({ root, folder, sources, nodeHeaders, compileFlags, linkFlags }: Build): Step[][] {
  const precompiles = new Map<string, Step>();
  const compiles = new Map<string, Step>();
  const links = nodeHeaders.map((headers): Step => {
    const { version, abi } = describeHeaders(resolve(root, headers));
    const flags = [...COMPILE_FLAGS, ...compileFlags, '-isystem', headers];
    const objects = sources.map((source) => {
      const seesV8 = /^native\/(v8|binding)\//.test(source);
      const place = join(folder, seesV8 ? `node-${version}` : 'shared');
      const [header, output] = [join(place, 'common.h'), join(place, source.replace(/\.cc$/, '.o'))];
      if (!precompiles.has(header)) {
        writeHeader(resolve(root, header), seesV8 ? `${STANDARD_HEADERS} ${V8_HEADERS}` : STANDARD_HEADERS);
        precompiles.set(header, {
          args: [...flags, '-x', 'c++-header', header],
          inputs: [header],
          output: `${header}.gch`,
        });
      }
      compiles.set(output, { args: [...flags, '-include', header, '-MMD', '-c', source], inputs: [source], output });
      return output;
    });
    const output = `prebuilds/linux-x64/node.abi${abi}.node`;
    return { args: [...objects, ...LINK_FLAGS, ...linkFlags], inputs: objects, output };
  });
  return [[...precompiles.values()], [...compiles.values()], links];
}

function runStep({ args, output }: Step, root: string): Promise<void> {
  const [compiler, ...compilerArgs] = (process.env.CXX ?? 'c++').split(' ');
  fs.mkdirSync(dirname(resolve(root, output)), { recursive: true });
  return new Promise((succeed, fail) => {
    spawn(compiler, [...compilerArgs, ...args, '-o', output], { cwd: root, stdio: ['ignore', 2, 2] })
      .on('error', () =>
        fail(new Failure(`cannot run the C++ compiler "${compiler}". Install g++ 12 or later, or set CXX`)),
      )
      .on('exit', (code) => (code === 0 ? succeed() : fail(new Failure(`${compiler} failed to make ${output}`))));
  });
}

/** After a failure, no further step starts. */
export async function runSteps(steps: Step[], root: string, stepDone?: () => void): Promise<void> {
  const waiting = [...steps];
  const work = async (): Promise<void> => {
    try {
      for (let step = waiting.shift(); step; step = waiting.shift()) await runStep(step, root).then(stepDone);
    } finally {
      waiting.length = 0;
    }
  };
  const results = await Promise.allSettled(Array.from({ length: availableParallelism() }, work));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}
