/**
 * Lays V8's counts over a syntax tree, and records the statements, branches and functions that Istanbul would.
 * The count is carried along the flow of control, and read from V8 only where V8 really has a counter: its ranges
 * end early after a conditional expression, and say nothing of a function that it has not listed.
 */
import type * as Tree from 'acorn';
import { FIELD_INITIALIZER, type FunctionCounter, type ScriptCounts, STATIC_INITIALIZER } from './counts';
import { type BranchType, type CoveredBranch, type CoveredFunction, keyOf } from './model';
import type { Origins, Place } from './origins';

type Node = Tree.AnyNode;
type Arm = { node: Node | undefined; count: number };

/** After these, V8 counts anew. */
const CONTROL = new Set<string>(
  'Block Break Continue DoWhile For ForIn ForOf If Labeled Return Switch Throw Try While With'
    .split(' ')
    .map((kind) => `${kind}Statement`),
);
const COUNTED = new Set([...CONTROL, 'ExpressionStatement', 'DebuggerStatement']);
COUNTED.delete('BlockStatement');

const SEMICOLON = /\s*;/y;

function isNode(value: unknown): value is Node {
  return typeof value === 'object' && value !== null && typeof (value as Node).type === 'string';
}

/** esbuild keeps functions' names by passing them to this. */
function isNamingCall(node: Node): node is Tree.CallExpression {
  return node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === '__name';
}

function nameOf(node: Node): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'PrivateIdentifier') return `#${node.name}`;
  if (node.type === 'Literal') return String(node.value);
  return node.type === 'MemberExpression' && !node.computed ? nameOf(node.property) : undefined;
}

class Walker {
  /** Whether a branch lay in code that had no block counters. */
  wasBlind = false;
  /** How often control has reached the node that is being visited. */
  private flow: number;
  private owner: CoveredFunction | undefined;
  private className: string | undefined;

  constructor(
    private readonly code: string,
    private readonly counts: ScriptCounts,
    private readonly origins: Origins,
    private counter: FunctionCounter,
  ) {
    this.flow = counter.calls;
  }

  /** `name` is what an anonymous function or class here would be called. */
  visit(node: Node | null | undefined, name?: string): void {
    if (!node || this.isIgnored(node)) return;
    if (node.type === 'ExpressionStatement' && (node.directive !== undefined || isNamingCall(node.expression))) return;
    if (COUNTED.has(node.type)) this.addStatement(node);
    switch (node.type) {
      case 'Identifier':
      case 'Literal':
        break;
      case 'Program':
      case 'BlockStatement':
        this.visitList(node.body);
        break;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        this.visitFunction(node, node, node.id?.name ?? name);
        break;
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.visitClass(node, node.id?.name ?? name);
        break;
      case 'Property':
        this.visitMember(node);
        break;
      case 'VariableDeclarator':
        this.visitValue(node.init, nameOf(node.id));
        this.visit(node.id);
        break;
      case 'AssignmentExpression':
      case 'AssignmentPattern':
        this.visit(node.left);
        this.visit(node.right, nameOf(node.left));
        break;
      case 'IfStatement':
        this.visitIf(node);
        break;
      case 'ConditionalExpression':
        this.visit(node.test);
        this.addBranch('cond-expr', node, this.visitArms([node.consequent, node.alternate]));
        break;
      case 'LogicalExpression':
        this.visitLogical(node);
        break;
      case 'SwitchStatement':
        this.visit(node.discriminant);
        this.addBranch('switch', node, this.visitArms(node.cases));
        break;
      case 'SwitchCase':
        this.visit(node.test);
        this.visitList(node.consequent);
        break;
      case 'TryStatement':
        this.visit(node.block);
        if (node.handler) this.visitCounted(node.handler, node.handler.body.start);
        if (node.finalizer) this.visitCounted(node.finalizer);
        break;
      case 'ForStatement':
        this.visitLoop([node.init, node.test], node.body, node.update);
        break;
      case 'ForInStatement':
      case 'ForOfStatement':
        this.visitLoop([node.right], node.body, node.left);
        break;
      case 'WhileStatement':
        this.visitLoop([node.test], node.body);
        break;
      case 'DoWhileStatement':
        this.visitLoop([], node.body, node.test);
        break;
      case 'AwaitExpression':
      case 'YieldExpression':
        this.visit(node.argument);
        this.resumeAfter(node);
        break;
      default:
        if (isNamingCall(node)) this.visit(node.arguments[0], name);
        else this.visitChildren(node);
    }
  }

  private visitChildren(node: Node): void {
    for (const key in node) {
      const child = node[key as keyof Node] as unknown;
      if (isNode(child)) this.visit(child);
      else if (Array.isArray(child)) for (const item of child) if (isNode(item)) this.visit(item);
    }
  }

  private visitList(statements: Node[]): void {
    let isAfterControl = false;
    for (const statement of statements) {
      if (isAfterControl) this.flow = this.countAt(statement.start);
      this.visit(statement);
      isAfterControl = CONTROL.has(statement.type);
    }
  }

  /** For a node that has a counter of its own. Gives its count. */
  private visitCounted(node: Node, offset = node.start): number {
    const [outer, count] = [this.flow, this.countAt(offset)];
    this.flow = count;
    this.visit(node);
    this.flow = outer;
    return count;
  }

  private visitArms(nodes: Node[]): Arm[] {
    return nodes.filter((node) => !this.isIgnored(node)).map((node) => ({ node, count: this.visitCounted(node) }));
  }

  private visitIf(node: Tree.IfStatement): void {
    const hint = this.origins.hintAt(node.start);
    this.visit(node.test);
    const arms = hint === 'if' ? [] : this.visitArms([node.consequent]);
    if (hint !== 'else' && node.alternate) arms.push(...this.visitArms([node.alternate]));
    if (hint !== 'else' && !node.alternate) {
      const passed = this.flow - this.counter.blindCalls - this.countAt(node.consequent.start);
      arms.push({ node: undefined, count: Math.max(0, passed) });
    }
    this.addBranch('if', node, arms);
  }

  /** A chain of `&&`, `||` and `??` is one branch, with an arm for each operand. */
  private visitLogical(chain: Tree.LogicalExpression): void {
    const operands: Node[] = [];
    const pending: Node[] = [chain];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node.type !== 'LogicalExpression') operands.push(node);
      else if (!this.isIgnored(node)) pending.push(node.right, node.left);
    }
    const [first, ...others] = operands;
    const arm = { node: first, count: this.flow };
    this.visit(first);
    this.addBranch('binary-expr', chain, [arm, ...this.visitArms(others)]);
  }

  private visitLoop(before: (Node | null | undefined)[], body: Node, eachTurn?: Node | null): void {
    for (const node of before) this.visit(node);
    this.visitCounted(body);
    if (eachTurn) this.visitCounted(eachTurn, body.start);
  }

  /** V8 counts how often an `await` or `yield` came back, unless an operand's counter starts at the same place. */
  private resumeAfter({ end }: Node): void {
    SEMICOLON.lastIndex = end;
    if (SEMICOLON.test(this.code)) this.flow = this.counter.countAt(SEMICOLON.lastIndex) + this.counter.blindCalls;
    else if (!'&|?'.includes(this.code[end])) this.flow = this.counter.countAt(end) + this.counter.blindCalls;
  }

  /** An initial value is a statement. */
  private visitValue(value: Node | null | undefined, name: string | undefined): void {
    if (!value || this.isIgnored(value)) return;
    this.addStatement(isNamingCall(value) ? value.arguments[0] : value);
    this.visit(value, name);
  }

  private within(counter: FunctionCounter, owner: CoveredFunction | undefined, visit: () => void): void {
    const outer = { counter: this.counter, flow: this.flow, owner: this.owner };
    [this.counter, this.flow, this.owner] = [counter, counter.calls, owner];
    visit();
    [this.counter, this.flow, this.owner] = [outer.counter, outer.flow, outer.owner];
  }

  /** `whole` is the method, if it is one. */
  private visitFunction(node: Tree.Function, whole: Node, name: string | undefined): void {
    const { body } = node;
    // An overload or an abstract method.
    if (!body) return;
    const counter = this.counts.functionAt(whole.start, body.start, node.end);
    this.within(counter, this.addFunction(whole, node, name, counter.calls), () => {
      for (const parameter of node.params) this.visit(parameter);
      if (body.type === 'BlockStatement') this.visit(body);
      else this.visitValue(body, undefined);
    });
  }

  private visitMember(member: Tree.Property | Tree.AssignmentProperty | Tree.MethodDefinition): void {
    if (member.computed) this.visit(member.key);
    const name = member.computed ? undefined : nameOf(member.key);
    const isAccessor = member.kind === 'get' || member.kind === 'set';
    if (member.type === 'Property' && !member.method && !isAccessor) this.visit(member.value, name);
    else
      this.visitFunction(member.value as Tree.Function, member, isAccessor && name ? `${member.kind} ${name}` : name);
  }

  private visitClass(node: Tree.Class, name: string | undefined): void {
    this.visit(node.superClass);
    const outer = this.className;
    this.className = name ?? outer;
    for (const member of node.body.body.filter((it) => !this.isIgnored(it))) {
      if (member.type === 'MethodDefinition') {
        this.visitMember(member);
      } else if (member.type === 'StaticBlock') {
        const counter = this.counts.initializerAt(STATIC_INITIALIZER, node, member.end - 1);
        this.within(counter, this.owner, () => this.visitList(member.body));
      } else if (member.value) {
        if (member.computed) this.visit(member.key);
        const kind = member.static ? STATIC_INITIALIZER : FIELD_INITIALIZER;
        const counter = this.counts.initializerAt(kind, node, member.value.start);
        this.within(counter, this.owner, () => this.visitValue(member.value, nameOf(member.key)));
      }
    }
    this.className = outer;
  }

  private countAt(offset: number): number {
    this.wasBlind ||= this.counter.blindCalls > 0;
    return this.counter.countAt(offset);
  }

  private isIgnored(node: Node): boolean {
    return node.type !== 'Program' && this.origins.hintAt(node.start) === 'next';
  }

  /** Undefined for what is not to be recorded. */
  private placeOf({ start, end }: { start: number; end: number }): Place | undefined {
    const place = this.origins.placeOf(start, end);
    if (!place?.original.covers(this.className)) return undefined;
    const { line } = place.start;
    return place.original.ignored.lines.some(([first, last]) => first <= line && line <= last) ? undefined : place;
  }

  private addStatement(node: Node): void {
    const place = this.placeOf(node);
    if (!place) return;
    const { start, end, original } = place;
    const { flow: count, className, owner } = this;
    // A compiler may make several statements of one.
    if (original.file.statements.has(keyOf(start))) return;
    original.file.statements.set(keyOf(start), { start, end, count, className, owner });
  }

  private addFunction(whole: Node, node: Tree.Function, name: string | undefined, count: number) {
    const place = this.placeOf(whole);
    if (!place) return undefined;
    const { start, end } = this.origins.placeOf(node.body.start, node.body.end) ?? place;
    const head = 'key' in whole ? whole.key : node.id;
    const headEnd = head && this.origins.placeOf(head.start, head.end)?.end;
    const declaration = { start: place.start, end: headEnd ?? { ...place.start, column: place.start.column + 1 } };
    const { functions } = place.original.file;
    const key = keyOf(place.start);
    if (!functions.has(key))
      functions.set(key, { name, className: this.className, declaration, body: { start, end }, count });
    return functions.get(key);
  }

  private addBranch(type: BranchType, node: Node, given: Arm[]): void {
    const place = this.placeOf(node);
    if (!place) return;
    const arms: CoveredBranch['arms'] = [];
    for (const { node: arm, count } of given) {
      const span = arm && this.placeOf(arm);
      if (span || !arm) arms.push({ span, count });
    }
    // In `a ? b : c ? d : e` and `(a ? b : c) ? d : e` alike, the last arm tells two branches apart.
    const lastArm = keyOf(arms.at(-1)?.span?.start ?? place.start);
    const key = `${type} ${keyOf(place.start)} ${arms.length} ${lastArm}`;
    if (arms.length > 0) place.original.file.branches.set(key, { type, start: place.start, end: place.end, arms });
  }
}

/** Fills in the files of `origins`. Returns false if some branches are unknown for want of block counters. */
export function recordScript(tree: Tree.Program, code: string, counts: ScriptCounts, origins: Origins): boolean {
  const walker = new Walker(code, counts, origins, counts.topLevel(code.length));
  walker.visit(tree);
  return !walker.wasBlind;
}
