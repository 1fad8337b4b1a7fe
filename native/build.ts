/**
 * How the addon is compiled, for the project's own build and for `monoprof build`. Only native/v8/ and
 * native/binding/ see V8's headers, so everything else is compiled once and linked into the addon of every Node.
 * Headers are most of a compile's work, so each folder is one unit, and its files' private names must differ.
 */
import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { Failure } from '../proto/errors';

export const COMPILE_FLAGS = [
  ...['-std=c++20', '-O2', '-fPIC', '-fno-exceptions', '-fno-rtti', '-fno-omit-frame-pointer'],
  ...['-fvisibility=hidden', '-fvisibility-inlines-hidden', '-ffunction-sections', '-fdata-sections'],
  '-I.',
];
// A worker may be terminated at any moment, and from then on Node-API's calls fail. With these flags such a failure
// leaves the addon's function. Without them, node-addon-api aborts the process.
export const BINDING_FLAGS = [
  ...['-DNAPI_VERSION=8', '-fexceptions', '-DNAPI_CPP_EXCEPTIONS'],
  '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
];
// nodelete: the agent's threads and signal handlers outlive the worker that may unload the addon.
export const LINK_FLAGS = ['-shared', '-pthread', '-Wl,-z,nodelete', '-Wl,--gc-sections', '-ldl', '-lrt'];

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

/** A Node that uses a shared libuv leaves uv.h out of its own folder. Conda's has it in the one above. */
function includeFlags(headers: string): string[] {
  return ['-isystem', headers, '-idirafter', dirname(headers)];
}

function writeUnit(file: string, sources: string[]): void {
  const text = sources.map((source) => `#include "${source}"\n`).join('');
  if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === text) return;
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

/** The compiles, and then the links. The steps of each can run side by side. */
export function planBuild({ root, folder, sources, nodeHeaders, compileFlags, linkFlags }: Build): Step[][] {
  const compiles = new Map<string, Step>();
  const parts = [...new Set(sources.map(dirname))];
  const links = nodeHeaders.map((headers): Step => {
    const { version, abi } = describeHeaders(resolve(root, headers));
    const objects = parts.map((part) => {
      const seesV8 = /^native\/(v8|binding)$/.test(part);
      const name = join(folder, seesV8 ? `node-${version}` : 'shared', basename(part));
      const [unit, output] = [`${name}.cc`, `${name}.o`];
      writeUnit(resolve(root, unit), sources.filter((source) => dirname(source) === part).sort());
      const ownFlags = part === 'native/binding' ? BINDING_FLAGS : [];
      const args = [...COMPILE_FLAGS, ...ownFlags, ...compileFlags, ...includeFlags(headers), '-MMD', '-c', unit];
      compiles.set(output, { args, inputs: [unit], output });
      return output;
    });
    const output = `prebuilds/linux-x64/node.abi${abi}.node`;
    return { args: [...objects, ...LINK_FLAGS, ...linkFlags], inputs: objects, output };
  });
  return [[...compiles.values()], links];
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
