/** Collapsed stacks, as flamegraph.pl reads them: frames between semicolons, a space, and a whole number. */
import { FlameTree } from '../model/flame';
import type { FunctionInfo } from '../model/functions';
import { formatPlace } from '../text/paths';
import { printable } from '../text/terminal';
import type { Source, StackFormat, Stacks } from './format';
import { checkExportSize, TextBuffer } from './text-buffer';

/** The format has no quoting. A number that ends a name would read as the first weight of a differential line. */
function labelOf(info: FunctionInfo, cwd?: string): string {
  const label = printable(info.file === '' ? info.name : `${info.name} (${formatPlace(info, cwd)})`);
  return label.replaceAll(';', '\\x3b').replace(/ (?=[\d.]*$)/, '\\x20') || '(anonymous)';
}

function writeFolded({ report: { run } }: Source, { measure: { tree } }: Stacks): Uint8Array {
  const { stacks } = run;
  const labels = run.functions.all.map((info) => labelOf(info, run.logs[0].process?.cwd));
  const lines: string[] = [];
  const paths = [''];
  let length = 0;
  for (const stack of new FlameTree(stacks, tree).depthFirst()) {
    const depth = stacks.depth[stack];
    paths[depth] = (depth > 1 ? `${paths[depth - 1]};` : '') + labels[stacks.function[stack]];
    const weight = Math.round(tree.self[stack]);
    if (weight === 0) continue;
    // V8 copies no text until a line is written, so the size is known before it costs anything.
    lines.push(`${paths[depth]} ${weight}\n`);
    length += paths[depth].length;
    checkExportSize(length);
  }
  const out = new TextBuffer();
  for (const line of lines) out.add(line);
  return out.bytes();
}

export const folded: StackFormat = {
  name: 'folded',
  endings: ['.folded', '.collapsed'],
  holds: 'stacks',
  start: () => ({ write: writeFolded }),
};
