import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Command } from 'commander';
import { addonSources, describeHeaders, planBuild, runSteps } from '../../native/build';
import { ADDONS_FOLDER } from '../../native/paths';
import { Failure, UsageError } from '../../proto/errors';
import { parseCall } from '../log-flags';

const ROOT = dirname(ADDONS_FOLDER);

export function describeCommand(): Command {
  return new Command('monoprof build')
    .description(
      'Compiles the addon for the Node.js that runs this command. It needs Linux on x64 and g++ 12 or later.',
    )
    .option('--headers <folder>', "this Node's include/node folder (default: the one beside its program)");
}

function findHeaders(given: string | undefined): string {
  const folder = resolve(given ?? join(dirname(process.execPath), '..', 'include', 'node'));
  if (!fs.existsSync(join(folder, 'node_version.h'))) {
    throw new UsageError(`${folder} does not hold the headers of Node.js. Name their folder with --headers`);
  }
  const { version, abi } = describeHeaders(folder);
  if (abi === process.versions.modules) return folder;
  throw new UsageError(`the headers in ${folder} are for Node.js ${version}, but this is ${process.versions.node}`);
}

function checkPlace(): void {
  const platform = `${process.platform}-${process.arch}`;
  if (platform !== 'linux-x64')
    throw new Failure(`the addon is for linux-x64; on ${platform} the portable engine runs`);
  try {
    fs.accessSync(ROOT, fs.constants.W_OK);
  } catch {
    throw new Failure(`cannot write to ${ROOT}; run this as the user who installed monoprof`);
  }
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  checkPlace();
  const nodeHeaders = [findHeaders(command.opts().headers)];
  const folder = fs.mkdtempSync(join(tmpdir(), 'monoprof-build-'));
  try {
    const compileFlags = ['-w', '-isystem', dirname(require.resolve('node-addon-api/package.json'))];
    const stages = planBuild({
      root: ROOT,
      folder,
      sources: addonSources(ROOT),
      nodeHeaders,
      compileFlags,
      linkFlags: [],
    });
    const total = stages.flat().length;
    let done = 0;
    const showProgress = (): boolean => process.stderr.isTTY && process.stderr.write(`${++done} of ${total}\r`);
    process.stderr.write(`Compiling the addon for Node.js ${process.versions.node}. This takes a few minutes.\n`);
    for (const steps of stages) await runSteps(steps, ROOT, showProgress);
    process.stderr.write(`Wrote ${join(ROOT, stages.flat()[total - 1].output)}\n`);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
