/** Says of every stack what kind of work it is, and which JavaScript function asked for it. */
import type { FunctionInfo } from './functions';
import type { Run } from './run';
import { ROOT } from './stacks';

export const CATEGORIES = ['own', 'dependencies', 'node', 'gc', 'compile', 'native', 'idle', 'unknown'] as const;
export type Category = (typeof CATEGORIES)[number];

/** V8's helper threads have no marker frame, so their work is known by the names of V8's classes. */
const V8_CLASS = /^(?:[\w:<>*& ]+ )?v8::internal::(?:\(anonymous namespace\)::)?(.*)/;
const COLLECTOR =
  /^(?:\w*(?:Scaveng|Sweep|Evacuat|MarkCompact|Marking|PointersUpdating|RememberedSetUpdating)|Heap::(?:Collect\w*Garbage|PerformGarbageCollection)|MemoryAllocator::Unmapper|MinorGC)/;
const COMPILER =
  /^(?:compiler::|maglev::|baseline::|parsing::|interpreter::|wasm::.*(?:Compil|Liftoff)|Runtime_Compile|Compiler::|\w*Compil(?:ationJob|eTask|eDispatcher)|(?:Pre)?Parser(?:Base)?\b|Scanner::|Deoptimizer::|RegExp(?:Compiler|Impl::Compile))/;

function isScript({ kind }: FunctionInfo): boolean {
  return kind === 'js' || kind === 'wasm';
}

/** Nothing for a builtin or a regular expression, which is the work of the JavaScript that runs it. */
function categoryOf(info: FunctionInfo): Category | undefined {
  if (isScript(info)) {
    if (info.file.startsWith('node:')) return 'node';
    return /(^|\/)node_modules\//.test(info.file) ? 'dependencies' : 'own';
  }
  switch (info.kind) {
    case 'native': {
      const v8Name = V8_CLASS.exec(info.name)?.[1] ?? '';
      if (COLLECTOR.test(v8Name) || info.name.startsWith('cppgc::')) return 'gc';
      return COMPILER.test(v8Name) ? 'compile' : 'native';
    }
    case 'gc':
    case 'idle':
      return info.kind;
    case 'builtin':
    case 'regexp':
      return undefined;
    default:
      return 'unknown';
  }
}

/** By stack, an index into CATEGORIES. */
export function categorise({ functions, stacks }: Pick<Run, 'functions' | 'stacks'>): Uint8Array {
  const byFunction = functions.all.map(categoryOf);
  const categories = new Uint8Array(stacks.size);
  categories[ROOT] = CATEGORIES.indexOf('native');
  for (let stack = 1; stack < stacks.size; stack++) {
    const id = stacks.function[stack];
    const below = CATEGORIES[categories[stacks.parent[stack]]];
    const own = byFunction[id];
    // Whatever the collector or a compiler calls, such as malloc, is its work.
    const inherits = !isScript(functions.all[id]) && (below === 'gc' || (below === 'compile' && own !== 'gc'));
    categories[stack] = CATEGORIES.indexOf(inherits || own === undefined ? below : own);
  }
  return categories;
}

/**
 * By stack: the stack at which the program's own code, or a dependency's, called into the runtime (Node's modules,
 * builtins, native code) and stayed there. Its parent is the function that is responsible. ROOT if there is none.
 */
export function runtimeEntries({ functions, stacks }: Run): Int32Array {
  const isProgram = functions.all.map((info) => isScript(info) && !info.file.startsWith('node:'));
  const entries = new Int32Array(stacks.size);
  for (let stack = 1; stack < stacks.size; stack++) {
    const parent = stacks.parent[stack];
    if (isProgram[stacks.function[stack]] || parent === ROOT) continue;
    entries[stack] = isProgram[stacks.function[parent]] ? stack : entries[parent];
  }
  return entries;
}
