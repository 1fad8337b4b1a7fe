// Gives every object a route: the path that holds it, with indexes, keys and V8's own structures left out, such as
// sessions[*].user. Unlike an object's id, a route means the same in every shot of a program.
import { type Anchor, type Anchors, findAnchors, unboxed } from './anchors';
import { type ClassIndex, rootKinds } from './classes';
import {
  EdgeKind,
  edgeNameOf,
  follow,
  type HeapGraph,
  isNamed,
  NONE,
  NodeKind,
  nameOf,
  type Scratch,
  scriptOf,
} from './graph';

/** One step of a retaining path: how the objects are reached, and what they are. */
export interface Step {
  /** A path starts with a root, a timer, a global, a module's variable, or the engine itself. */
  kind: 'root' | 'engine' | 'timer' | 'global' | 'variable' | 'property' | 'entry' | 'internal';
  name: string;
  /** The script that declares the variable, or the timer's callback. */
  file?: string;
  class: string;
  /** If the objects are functions, suspended calls of one, or timers that call one. */
  function?: { name: string; file?: string; line?: number };
  /** The step is taken again and again, as along a linked list. */
  repeats?: boolean;
}

export interface Route {
  /** The index of the route one step nearer to the root, which is lower; or -1. */
  parent: number;
  step: Step;
  count: number;
  /** With the backing stores, contexts and string parts that belong to the objects. */
  bytes: number;
  /** One of the objects. */
  id: number;
}

export interface Routes {
  routes: Route[];
  /** Each node's index in `routes`. */
  routeOf: Uint32Array;
}

/** Beyond these, objects are counted with their holder. They bound the cost of graphs with no regular shape. */
const MAX_ROUTES = 250_000;
const MAX_DEPTH = 32;
/** An object with more edges is used as a dictionary, and its keys are data. */
const MAX_FIELDS = 128;

/** Route 0 takes the nodes that no path reaches, so it also marks a node as not yet reached. */
const UNREACHED = 0;
const ENGINE = 1;

/** Labels of edges. Those from NAMED on stand for a string. */
const ENTRY = 0;
const WEAK_MAP_VALUE = 1;
const NAMED = 2;

const ENGINE_ROOTS = /strings$|cache$|^(Builtins|Read-only|Strong root|Weak roots)/;
/** What these hold is usually held by something more lasting as well. */
const PASSING_ROOTS = /^(Stack roots|Handle scope)$/;

const GENERIC_CLASSES = new Set(['Object', 'Array', 'Map', 'Set', '(closure)']);

export function findRoutes(graph: HeapGraph, classes: ClassIndex, scratch: Scratch): Routes {
  const queue = scratch.take();
  const walk = new Walk(graph, classes, findAnchors(graph), scratch.take(), queue);
  walk.run();
  scratch.give(queue);
  return { routes: walk.routes, routeOf: walk.routeOf };
}

export function pathTo(routes: Route[], index: number): Step[] {
  const path: Step[] = [];
  for (let at = index; at !== NONE; at = routes[at].parent) path.unshift(routes[at].step);
  return path;
}

/** A breadth-first search in rounds, from the most telling starts to the least. */
class Walk {
  readonly routes: Route[] = [];
  /** For each route, by label and then by type, the route that a step leads to. */
  private readonly steps: (Map<number, Map<number, number>> | undefined)[] = [];
  private readonly starts = new Map<string, number>();
  /** For each route, one of its functions. */
  private readonly functions = new Map<number, number>();
  private readonly isEnginePart = new Map<number, boolean>();
  private head = 0;
  private tail = 0;

  constructor(
    private readonly graph: HeapGraph,
    private readonly classes: ClassIndex,
    private readonly anchors: Anchors,
    readonly routeOf: Uint32Array,
    private readonly queue: Uint32Array,
  ) {}

  run(): void {
    const { graph, anchors, routeOf } = this;
    this.start({ kind: 'root', name: 'No root', class: '' }, 0);
    this.start({ kind: 'engine', name: 'V8', class: '' }, 0);
    // Scopes and timers are taken first, so that no path wanders through one into another module's data.
    for (const scope of anchors.scopes) this.claim(scope, ENGINE, 0);
    this.head = this.tail;
    for (const timer of anchors.timers) routeOf[timer.node] = ENGINE;
    this.spreadFrom(anchors.program);
    for (const timer of anchors.timers) routeOf[timer.node] = UNREACHED;
    this.spreadFrom(anchors.timers);
    this.spreadFrom(anchors.runtime);

    const roots = [...rootKinds(graph)].filter(({ kind }) => !ENGINE_ROOTS.test(kind));
    for (const { node } of roots) if (graph.nodeKind[node] === NodeKind.Synthetic) routeOf[node] = ENGINE;
    for (const passing of [false, true]) {
      for (const { node, kind } of roots) {
        if (PASSING_ROOTS.test(kind) !== passing || graph.nodeKind[node] !== NodeKind.Synthetic) continue;
        this.claim(node, this.start({ kind: 'root', name: kind, class: '' }, node), 0);
      }
      this.spread();
    }
    this.claimRest();
    this.addLines();
  }

  private claim(node: number, route: number, count: number): void {
    this.routeOf[node] = route;
    this.queue[this.tail++] = node;
    this.routes[route].count += count;
    this.routes[route].bytes += this.graph.nodeBytes[node];
  }

  private spreadFrom(anchors: Anchor[]): void {
    for (const { node, kind, name, file, callback } of anchors) {
      if (this.routeOf[node] !== UNREACHED || this.graph.nodeKind[node] < NodeKind.Object) continue;
      this.claim(node, this.start({ kind, name, file, class: this.classes.nameOf(node) }, node, callback), 1);
    }
    this.spread();
  }

  private start(step: Step, node: number, callback?: number): number {
    const key = `${step.kind}\0${step.name}\0${step.file}\0${step.class}\0${this.codeOf(callback)}`;
    const route = this.starts.get(key) ?? this.add(NONE, step, node, callback);
    this.starts.set(key, route);
    return route;
  }

  /** A function itself, or the function of a call that is waiting at an `await` or a `yield`. */
  private functionOf(node: number): number {
    const { graph } = this;
    if (graph.nodeKind[node] === NodeKind.Closure) return node;
    return this.classes.nameOf(node) === 'Generator' ? follow(graph, node, EdgeKind.Internal, 'function') : NONE;
  }

  /** What the closures made from one function's text have in common. */
  private codeOf(closure = NONE): number {
    return follow(this.graph, closure, EdgeKind.Internal, 'shared');
  }

  private add(parent: number, step: Step, node: number, closure = this.functionOf(node)): number {
    const { graph } = this;
    if (closure !== NONE && graph.nodeKind[closure] === NodeKind.Closure) {
      step.function = { name: nameOf(graph, closure), file: scriptOf(graph, closure) };
      this.functions.set(this.routes.length, closure);
    }
    this.steps.push(undefined);
    return this.routes.push({ parent, step, count: 0, bytes: 0, id: graph.nodeId[node] }) - 1;
  }

  private spread(): void {
    const { nodeKind, firstEdge, edgeKind, edgeTarget } = this.graph;
    const { routeOf, queue } = this;
    while (this.head < this.tail) {
      const node = queue[this.head++];
      const route = routeOf[node];
      const inString = nodeKind[node] === NodeKind.String;
      for (let edge = firstEdge[node], end = firstEdge[node + 1]; edge < end; edge++) {
        let target = edgeTarget[edge];
        if (routeOf[target] !== UNREACHED || edgeKind[edge] >= EdgeKind.Shortcut) continue;
        if (nodeKind[target] === NodeKind.Hidden && edgeKind[edge] === EdgeKind.Variable) {
          target = unboxed(this.graph, target);
          if (routeOf[target] !== UNREACHED) continue;
        }
        if (nodeKind[target] >= NodeKind.Object && !inString && !this.isBufferData(target)) {
          const next = this.next(route, node, edge, target);
          if (next !== NONE) this.claim(target, next, 1);
          else this.claim(target, route, 0);
        } else if (!this.belongsToEngine(target)) this.claim(target, route, 0);
      }
    }
  }

  private isBufferData(node: number): boolean {
    return this.graph.nodeKind[node] === NodeKind.Native && isNamed(this.graph, node, 'system / JSArrayBufferData');
  }

  /** Code, shapes and realms are shared by everything, so no one path should be charged with them. */
  private belongsToEngine(node: number): boolean {
    const kind = this.graph.nodeKind[node];
    if (kind !== NodeKind.Hidden) return kind === NodeKind.Code || kind === NodeKind.Shape;
    const name = this.graph.nodeName[node];
    let verdict = this.isEnginePart.get(name);
    if (verdict === undefined) {
      verdict = /^system \/ (NativeContext|Map$|\w*Module$)/.test(nameOf(this.graph, node));
      this.isEnginePart.set(name, verdict);
    }
    return verdict;
  }

  private labelOf(node: number, edge: number): number {
    const { nodeKind, firstEdge, edgeKind, edgeName } = this.graph;
    const kind = edgeKind[edge];
    if (kind === EdgeKind.WeakMapValue) return WEAK_MAP_VALUE;
    const named =
      kind === EdgeKind.Variable ||
      (kind === EdgeKind.Property && firstEdge[node + 1] - firstEdge[node] <= MAX_FIELDS) ||
      (kind === EdgeKind.Internal && nodeKind[node] >= NodeKind.Object);
    return named ? NAMED + edgeName[edge] : ENTRY;
  }

  /** The route that an edge leads to, or NONE if there is no room for one. */
  private next(route: number, node: number, edge: number, target: number): number {
    const label = this.labelOf(node, edge);
    const closure = this.functionOf(target);
    // Functions are told apart by their code, and from calls of that code.
    const type =
      closure === NONE ? this.classes.of(target) : -3 - 2 * this.codeOf(closure) - Number(closure === target);
    let next = this.steps[route]?.get(label)?.get(type);
    if (next !== undefined) return next;
    if (this.routes.length >= MAX_ROUTES) return NONE;

    const step = this.stepOf(label, node, edge, target);
    next = this.enter(route, step, target);
    const byLabel = this.steps[route] ?? new Map<number, Map<number, number>>();
    this.steps[route] = byLabel.set(label, (byLabel.get(label) ?? new Map<number, number>()).set(type, next));
    return next;
  }

  private stepOf(label: number, node: number, edge: number, target: number): Step {
    const type = this.classes.nameOf(target);
    if (label === ENTRY) return { kind: 'entry', name: '', class: type };
    if (label === WEAK_MAP_VALUE) return { kind: 'internal', name: 'WeakMap value', class: type };
    const name = edgeNameOf(this.graph, edge);
    const kind = this.graph.edgeKind[edge];
    if (kind === EdgeKind.Variable)
      return { kind: 'variable', name, file: this.anchors.fileOfContext(node), class: type };
    return { kind: kind === EdgeKind.Property || name === 'buffer' ? 'property' : 'internal', name, class: type };
  }

  /** A step that the path has taken before, from the same class, leads back there: a list or a tree is one route. */
  private enter(route: number, step: Step, target: number): number {
    const { routes } = this;
    const from = routes[route].step.class;
    let depth = 0;
    for (let at = route; routes[at].parent !== NONE; at = routes[at].parent, depth++) {
      const earlier = routes[at].step;
      if (earlier.class !== step.class || routes[routes[at].parent].step.class !== from) continue;
      const again =
        step.kind !== 'entry' && earlier.kind === step.kind && earlier.name === step.name && earlier.file === step.file;
      const amongPeers = at === route && !GENERIC_CLASSES.has(step.class);
      if (again || amongPeers) {
        earlier.repeats = true;
        return at;
      }
    }
    return depth < MAX_DEPTH ? this.add(route, step, target) : NONE;
  }

  /** What is left is V8's own, or garbage. */
  private claimRest(): void {
    const { nodeCount, nodeBytes, firstEdge, edgeKind, edgeTarget } = this.graph;
    const { routeOf, queue } = this;
    if (routeOf[0] === UNREACHED) this.claim(0, ENGINE, 0);
    for (let at = 0; at < this.tail; at++) {
      for (let edge = firstEdge[queue[at]], end = firstEdge[queue[at] + 1]; edge < end; edge++) {
        if (edgeKind[edge] < EdgeKind.Shortcut && routeOf[edgeTarget[edge]] === UNREACHED)
          this.claim(edgeTarget[edge], ENGINE, 1);
      }
    }
    for (let node = 0; node < nodeCount; node++) {
      if (routeOf[node] !== UNREACHED) continue;
      this.routes[UNREACHED].count++;
      this.routes[UNREACHED].bytes += nodeBytes[node];
    }
  }

  private addLines(): void {
    const { nodes, lines } = this.graph.lines;
    const lineOf = new Map<number, number | undefined>(
      Array.from(this.functions.values(), (node) => [node, undefined]),
    );
    for (let at = 0; at < nodes.length; at++) if (lineOf.has(nodes[at])) lineOf.set(nodes[at], lines[at]);
    for (const [route, node] of this.functions) {
      const found = this.routes[route].step.function;
      if (found) found.line = lineOf.get(node);
    }
  }
}
