/** A thread's tree of call paths. It lies in shared memory, where the recorder reads it while the thread goes on. */
import { performance } from 'node:perf_hooks';

export const ROOT = 0;
/** The function id that stands for callers which were left out. */
export const CUT = 0;
export const MAX_FUNCTIONS = 2 ** 20;
/** Past this many, or past the depth, a new path keeps only its own function, above "(cut)". */
const MAX_WHOLE_PATHS = 250_000;
const MAX_DEPTH = 1024;
const MAX_PATHS = MAX_WHOLE_PATHS + MAX_FUNCTIONS + 2;
/** Up to this depth a path shows recursion frame by frame. */
const FOLD_DEPTH = 64;

/** The cells of `head`. */
export const Head = { size: 0, current: 1, sinceMs: 2, length: 3 } as const;

/** Untouched pages cost no memory. */
export function columnsOf(memory = new SharedArrayBuffer(8 * Head.length + 24 * MAX_PATHS)) {
  const at = (bytesPerPath: number): number => 8 * Head.length + bytesPerPath * MAX_PATHS;
  return {
    memory,
    head: new Float64Array(memory, 0, Head.length),
    calls: new Float64Array(memory, at(0), MAX_PATHS),
    selfMs: new Float64Array(memory, at(8), MAX_PATHS),
    parents: new Int32Array(memory, at(16), MAX_PATHS),
    functions: new Int32Array(memory, at(20), MAX_PATHS),
  };
}

export const clockMs = performance.now.bind(performance);

/** `maxDepth` is `calldepth`, or 0. This uses no built-in that the program could have replaced. */
export function makeCallTree(maxDepth: number) {
  const { memory, head, calls, selfMs, parents, functions } = columnsOf();
  /** By path: where each function leads from there, and the path's length. */
  const edges: Record<number, number>[] = [{}];
  const depths = [0];
  /** The paths of the calls that are under way, outermost first. */
  const stack = [ROOT];
  let depth = 0;
  head[Head.size] = 1;

  function childOf(parent: number, id: number): number {
    const known = edges[parent][id];
    if (known !== undefined) return known;
    const path = head[Head.size];
    parents[path] = parent;
    functions[path] = id;
    edges[path] = {};
    depths[path] = depths[parent] + 1;
    edges[parent][id] = path;
    head[Head.size] = path + 1;
    return path;
  }

  function isOutermost(path: number): boolean {
    let below = parents[path];
    while (below !== ROOT && functions[below] !== functions[path]) below = parents[below];
    return below === ROOT;
  }

  /** The shortest start of the path that ends in the same function and still holds every function of it. */
  function folded(path: number): number {
    let shortest = path;
    for (let at = path; !isOutermost(at); ) {
      at = parents[at];
      if (functions[at] === functions[path]) shortest = at;
    }
    return shortest;
  }

  function findTarget(from: number, id: number): number {
    const parent = depths[from] < FOLD_DEPTH ? from : folded(from);
    const hasRoom = head[Head.size] < MAX_WHOLE_PATHS;
    const fits = hasRoom && depths[parent] < MAX_DEPTH;
    const target = edges[parent][id] ?? childOf(fits ? parent : childOf(ROOT, CUT), id);
    if (hasRoom) edges[from][id] = target;
    return target;
  }

  /** The clock moves before the time is charged, so a reader in between sees too little, never too much. */
  function switchTo(path: number): void {
    const nowMs = clockMs();
    const spentMs = nowMs - head[Head.sinceMs];
    head[Head.sinceMs] = nowMs;
    selfMs[stack[depth]] += spentMs;
    head[Head.current] = path;
  }

  function push(id: number, count: number): number {
    if (maxDepth !== 0 && depth >= maxDepth) return -1;
    const from = stack[depth];
    const path = edges[from][id] ?? findTarget(from, id);
    switchTo(path);
    calls[path] += count;
    stack[depth + 1] = path;
    return depth++;
  }

  return {
    memory,
    push,
    /** A call that overflowed the stack may not have left, so this closes all that lie above. */
    leave(token: number): void {
      if (token < 0 || token >= depth) return;
      switchTo(stack[token]);
      depth = token;
    },
  };
}
