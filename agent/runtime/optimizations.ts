/** `-O=LIST`, through V8's flags. They are read as each function is optimised, so the preload can still set them. */
import { setFlagsFromString } from 'node:v8';
import { flag } from '../options/declare';
import type { Profiler } from '../profiler';
import { readItems } from './items';

const MODES = {
  all: flag('Optimise, as V8 does anyway'),
  '-all': flag('No optimising compilers'),
  inline: flag('Inline, as V8 does anyway'),
  '-inline': flag('No inlining'),
};

const MONO_ONLY = (
  'peephole branch cfold consprop copyprop deadce linears cmov shared sched intrins tailc loop fcmov leaf aot ' +
  'precomp abcrem ssapre sse2 gshared simd unsafe float32 alias-analysis'
).split(' ');

export function optimizations(list: string): Profiler {
  const { values, warnings } = readItems(
    '-O',
    list,
    MODES,
    MONO_ONLY.flatMap((name) => [name, `-${name}`]),
  );
  const flags = [
    ...(values['-all'] ? ['--no-turbofan', '--no-maglev'] : []),
    ...(values['-inline'] ? ['--no-turbo-inlining', '--no-maglev-inlining'] : []),
  ];
  return {
    warnings,
    open() {
      for (const name of flags) setFlagsFromString(name);
    },
  };
}
