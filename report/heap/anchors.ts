// Where retaining paths start. The shortest path from a GC root is an accident: it runs through whichever stack
// slot or handle is nearest, and differs from shot to shot. A module's variables and the like have lasting names.
import {
  EdgeKind,
  edgeNameOf,
  edgesOf,
  follow,
  type HeapGraph,
  isNamed,
  NONE,
  NodeKind,
  nameOf,
  scriptOf,
} from './graph';

export interface Anchor {
  node: number;
  kind: 'variable' | 'global' | 'timer';
  name: string;
  file?: string;
  /** For a timer, its callback. */
  callback?: number;
}

export interface Anchors {
  /** In the order in which they claim what several of them reach. */
  program: Anchor[];
  timers: Anchor[];
  runtime: Anchor[];
  /** The contexts whose variables are anchors. */
  scopes: number[];
  /** The script that a context's variables are declared in. */
  fileOfContext(context: number): string | undefined;
}

/** More exports than this are data, not an interface. */
const MAX_EXPORTS = 1000;

/** A string that was appended to a million times has its start a million links away. */
const MAX_STRING_PARTS = 4096;

export function findAnchors(graph: HeapGraph): Anchors {
  const { nodeKind } = graph;
  const files = new Map<number, string | undefined>();
  const seenFunctions = new Uint8Array(graph.nodeCount);
  /** The context of each outermost scope, or NONE if the scope has several and so is a function's. */
  const outermost = new Map<number, number>();
  const commonJs = new Map<string, number>();
  const [variables, globals, timers]: Anchor[][] = [[], [], []];
  const internal = (node: number, name: string): number => follow(graph, node, EdgeKind.Internal, name);
  const isContext = (node: number): boolean => node !== NONE && nodeKind[node] === NodeKind.Context;
  const timerOf = timerNamer(graph);

  for (let node = 0; node < graph.nodeCount; node++) {
    const kind = nodeKind[node];
    if (kind === NodeKind.Closure) {
      const shared = internal(node, 'shared');
      if (shared === NONE || seenFunctions[shared]) continue;
      seenFunctions[shared] = 1;
      const file = scriptOf(graph, node);
      for (
        let context = internal(node, 'context');
        file && isContext(context);
        context = internal(context, 'previous')
      ) {
        const scope = internal(context, 'scope_info');
        if (files.has(scope)) break;
        files.set(scope, file);
      }
    } else if (kind === NodeKind.Context) {
      if (isContext(internal(node, 'previous'))) continue;
      const scope = internal(node, 'scope_info');
      outermost.set(scope, outermost.has(scope) ? NONE : node);
    } else if (kind === NodeKind.Hidden) {
      if (isNamed(graph, node, 'system / SourceTextModule')) addModuleExports(graph, node, variables);
      else if (graph.strings.startsWith(graph.nodeName[node], 'system / NativeContext')) {
        for (const name of ['global_object', 'extension']) addGlobals(graph, internal(node, name), globals);
      }
    } else if (kind === NodeKind.Object && isNamed(graph, node, 'Timeout')) {
      const timer = timerOf(node);
      if (timer) timers.push(timer);
    } else if (kind === NodeKind.Object && isNamed(graph, node, 'Module')) {
      const file = follow(graph, node, EdgeKind.Property, 'filename');
      if (file === NONE || nodeKind[file] !== NodeKind.String) continue;
      const path = textOf(graph, file);
      commonJs.set(path, commonJs.has(path) ? NONE : follow(graph, node, EdgeKind.Property, 'exports'));
    }
  }

  const scopes: number[] = [];
  const imported: Anchor[] = [];
  for (const [scope, context] of outermost) {
    const file = files.get(scope);
    if (context === NONE || file === undefined) continue;
    scopes.push(context);
    const exported = exportedNodes(graph, commonJs.get(file) ?? NONE);
    for (const edge of edgesOf(graph, context)) {
      if (graph.edgeKind[edge] !== EdgeKind.Variable) continue;
      const node = unboxed(graph, graph.edgeTarget[edge]);
      // Every file that requires a value has a variable for it. The one that exports it has the better claim.
      (exported.has(node) ? variables : imported).push({ node, kind: 'variable', name: edgeNameOf(graph, edge), file });
    }
  }
  const exports: Anchor[] = [];
  for (const [file, node] of commonJs)
    if (node !== NONE) exports.push({ node, kind: 'variable', name: 'exports', file });

  const all = [variables, imported, exports].flatMap((anchors) => anchors.sort(byName));
  const from = (origin: Origin): Anchor[] => all.filter(({ file }) => originOf(file) === origin);
  return {
    program: [...from('own'), ...from('package'), ...globals.sort(byName)],
    timers,
    runtime: from('node'),
    scopes,
    fileOfContext: (context) => files.get(internal(context, 'scope_info')),
  };
}

type Origin = 'own' | 'package' | 'node';

export function originOf(file = 'node:'): Origin {
  if (file.startsWith('node:')) return 'node';
  return /[\\/]node_modules[\\/]/.test(file) ? 'package' : 'own';
}

function byName(a: Anchor, b: Anchor): number {
  const [left, right] = a.file === b.file ? [a.name, b.name] : [a.file ?? '', b.file ?? ''];
  return Number(left > right) - Number(left < right);
}

/** What V8 keeps in a cell on behalf of a variable. */
export function unboxed(graph: HeapGraph, node: number): number {
  if (graph.nodeKind[node] !== NodeKind.Hidden || !/^system \/ \w*Cell$/.test(nameOf(graph, node))) return node;
  for (const edge of edgesOf(graph, node)) {
    if (graph.nodeKind[graph.edgeTarget[edge]] >= NodeKind.Object) return graph.edgeTarget[edge];
  }
  return node;
}

/** The start of a string's text. V8 names a concatenation after its type, so that is put together from its parts. */
export function textOf(graph: HeapGraph, string: number, maxLength = 1024): string {
  let text = '';
  const parts = [string];
  for (let steps = 0; parts.length > 0 && text.length < maxLength; steps++) {
    if (steps === MAX_STRING_PARTS) return `${text}…`;
    const part = parts.pop() as number;
    const first = follow(graph, part, EdgeKind.Internal, 'first');
    const second = follow(graph, part, EdgeKind.Internal, 'second');
    if (first === NONE && second === NONE) text += nameOf(graph, part);
    else parts.push(...[second, first].filter((node) => node !== NONE));
  }
  return text.slice(0, maxLength);
}

function exportedNodes(graph: HeapGraph, exports: number): Set<number> {
  const nodes = new Set([exports]);
  for (const edge of edgesOf(graph, exports)) {
    if (nodes.size > MAX_EXPORTS) break;
    if (graph.edgeKind[edge] === EdgeKind.Property) nodes.add(graph.edgeTarget[edge]);
  }
  return nodes;
}

function addGlobals(graph: HeapGraph, global: number, anchors: Anchor[]): void {
  for (const edge of edgesOf(graph, global)) {
    if (graph.edgeKind[edge] !== EdgeKind.Property) continue;
    const name = edgeNameOf(graph, edge);
    if (name !== '__proto__') anchors.push({ node: graph.edgeTarget[edge], kind: 'global', name });
  }
}

/** An ES module's exports are in no context. Its first table has each one's name, followed by its cell. */
function addModuleExports(graph: HeapGraph, module: number, anchors: Anchor[]): void {
  const parts = Array.from(edgesOf(graph, module), (edge) => graph.edgeTarget[edge]);
  const [names, ...lists] = parts.filter((part) => graph.nodeKind[part] === NodeKind.BackingStore);
  const body = parts.map((part) => follow(graph, part, EdgeKind.Internal, 'function')).find((node) => node !== NONE);
  const file = scriptOf(graph, body ?? NONE);
  if (file === undefined || lists.length === 0) return;
  // The next list has the module's own cells, without those that it only passes on.
  const own = new Set(Array.from(edgesOf(graph, lists[0]), (edge) => graph.edgeTarget[edge]));
  let name = NONE;
  for (const edge of edgesOf(graph, names)) {
    const target = graph.edgeTarget[edge];
    if (name !== NONE && own.has(target) && isNamed(graph, target, 'system / Cell')) {
      anchors.push({ node: unboxed(graph, target), kind: 'variable', name: nameOf(graph, name), file });
    }
    name = graph.nodeKind[target] === NodeKind.String ? target : NONE;
  }
}

/** Node links pending timers in lists by duration. What a user knows them by is their callback. */
function timerNamer(graph: HeapGraph): (timeout: number) => Anchor | undefined {
  const known = new Map<number, { name: string; file?: string }>();
  return (node) => {
    const next = follow(graph, node, EdgeKind.Property, '_idleNext');
    let callback = follow(graph, node, EdgeKind.Property, '_onTimeout');
    if (next === NONE || graph.nodeKind[next] !== NodeKind.Object || callback === NONE) return undefined;
    const bound = follow(graph, callback, EdgeKind.Internal, 'bound_function');
    if (bound !== NONE) callback = bound;
    const shared = follow(graph, callback, EdgeKind.Internal, 'shared');
    const names = known.get(shared) ?? {
      name: shared === NONE ? '' : nameOf(graph, callback),
      file: scriptOf(graph, callback),
    };
    known.set(shared, names);
    return { node, kind: 'timer', callback, ...names };
  };
}
