/**
 * Finds what to insert so that the chosen functions report their calls. A body is put in `try … finally`, which
 * adds no frame, no promise and no catch. runtime.ts has what the inserted code calls.
 */
import type { AnyNode, Function as FunctionNode, Identifier, Program } from 'acorn';
import { Insertions, literal } from './insertions';
import { RENAMED, RUNTIME } from './marks';
import { labelOf, type Named, nameOf } from './names';
import { boundNames, directivesOf, forEachChild, isAwaitUsing, isFunction, withoutLabels } from './syntax';

export interface Choice {
  counted: boolean;
  traced: boolean;
}

export interface Rewrite {
  insertions: Insertions;
  /** The functions whose calls are counted, in the order of their ids. */
  counted: { name: string; offset: number }[];
}

/** The instrumented function whose own code is being visited. */
interface Scope {
  node: FunctionNode;
  traced: boolean;
  suspends: boolean;
  /** How often each name is declared as a parameter, a `var` or a function. */
  declared: Map<string, number>;
  hasEval: boolean;
}

const CALL = `${RUNTIME}Call`;
const SUSPEND = `${RUNTIME}.suspend(${CALL}`;
const RESUME = `${RUNTIME}.resume(${CALL}`;
const RETURNING = `${RUNTIME}.returning(${CALL}`;

class Rewriter {
  readonly insertions = new Insertions();
  readonly counted: Rewrite['counted'] = [];
  private readonly path: AnyNode[] = [];
  private scope: Scope | undefined;

  constructor(
    private readonly source: string,
    private readonly impliedSemicolons: Set<number>,
    private readonly choose: (named: Named) => Choice,
  ) {}

  readonly visit = (node: AnyNode): void => {
    this.path.push(node);
    if (isFunction(node)) this.visitFunction(node);
    else if (node.type === 'StaticBlock') this.within(undefined, () => forEachChild(node, this.visit));
    else if (this.scope) this.visitOwnCode(node, this.scope);
    else forEachChild(node, this.visit);
    this.path.pop();
    // A statement that now ends in a parenthesis could run on into the next line.
    const mayEnd = /(?:Statement|Declaration|Definition)$/;
    if (this.insertions.lastOffset === node.end && mayEnd.test(node.type) && this.impliedSemicolons.delete(node.end)) {
      this.insertions.add(node.end, ';');
    }
  };

  private within(scope: Scope | undefined, work: () => void): void {
    const outer = this.scope;
    this.scope = scope;
    work();
    this.scope = outer;
  }

  private wrap(node: AnyNode, before: string, after: string, work = () => this.visit(node)): void {
    this.insertions.add(node.start, before);
    work();
    this.insertions.add(node.end, after);
  }

  private declare(name: string): void {
    this.scope?.declared.set(name, (this.scope.declared.get(name) ?? 0) + 1);
  }

  private visitFunction(node: AnyNode & FunctionNode): void {
    if (node.type === 'FunctionDeclaration' && node.id) this.declare(node.id.name);
    // Anything added to an asm.js module makes it invalid.
    if (directivesOf(node).some(({ directive }) => directive === 'use asm')) return;
    const named = nameOf(this.path);
    const choice = this.choose(named);
    this.within(undefined, () => {
      node.params.forEach(this.visit);
      if (choice.counted || choice.traced) this.instrument(node, named, choice);
      else this.visit(node.body);
    });
  }

  /** V8 places a function at its parameters. */
  private offsetOf(node: FunctionNode): number {
    if (node.type === 'ArrowFunctionExpression') return node.start;
    return this.source.indexOf('(', node.id?.end ?? node.start);
  }

  private instrument(node: FunctionNode, named: Named, { counted, traced }: Choice): void {
    const scope: Scope = { node, traced, suspends: node.async || node.generator, declared: new Map(), hasEval: false };
    const index = counted ? this.counted.push({ name: named.logName, offset: this.offsetOf(node) }) - 1 : undefined;
    const parameters = node.params.flatMap(boundNames);
    const hasArguments = node.type !== 'ArrowFunctionExpression' && !parameters.includes('arguments');
    const shown = traced ? `,${literal(labelOf(named))},${hasArguments ? 'arguments' : `[${parameters}]`}` : '';
    const [begin, end] = traced || scope.suspends ? ['open', 'close'] : ['enter', 'leave'];
    const entry = (firstId: number): string =>
      `const ${CALL}=${RUNTIME}.${begin}(${index === undefined ? 0 : firstId + index}${shown});try{`;
    const exit = `}finally{${RUNTIME}.${end}(${CALL})}`;
    this.scope = scope;
    for (const name of parameters) this.declare(name);

    const { body } = node;
    if (body.type !== 'BlockStatement') {
      this.insertions.add(body.start, (firstId) => `{${entry(firstId)}return ${traced ? `${RETURNING},` : ''}`);
      this.visit(body);
      this.insertions.add(body.end, `${traced ? ')' : ''}${exit}}`);
      return;
    }
    const directives = directivesOf(node);
    const opening = this.insertions.add(directives.at(-1)?.end ?? body.start + 1, '');
    this.path.push(body);
    body.body.slice(directives.length).forEach(this.visit);
    this.path.pop();
    const hoisted = this.keepHoisting(body.body, scope);
    opening.text = (firstId) => `;${entry(firstId)}${hoisted}`;
    this.insertions.add(body.end - 1, `${traced ? `;${RETURNING})` : ''}${exit}`);
  }

  /**
   * Inside `try`, the body's function declarations are scoped to the block. That shows only if the name is also
   * declared in another way. Such a function gets a name of its own, and is then assigned to a `var`.
   */
  private keepHoisting(statements: AnyNode[], { declared, hasEval }: Scope): string {
    const ids = statements.map(withoutLabels).flatMap((one): Identifier[] => {
      return one.type === 'FunctionDeclaration' && one.id ? [one.id] : [];
    });
    const clashing = ids.filter(({ name }) => hasEval || declared.get(name) !== 1);
    return clashing
      .map(({ name, end }, i) => {
        this.insertions.add(end, `${RENAMED}${i}`, false);
        return `var ${name}=${RUNTIME}.rename(${name}${RENAMED}${i},${literal(name)});`;
      })
      .join('');
  }

  private visitOwnCode(node: AnyNode, scope: Scope): void {
    const parent = this.path[this.path.length - 2];
    const visitChildren = (): void => forEachChild(node, this.visit);
    if (node.type === 'AwaitExpression' || node.type === 'YieldExpression') {
      // With `?.`, V8's messages call this "(intermediate value)", as they call the await itself.
      this.wrap(node, `${RUNTIME}?.resume(${CALL},`, ')', () => {
        if (node.argument) this.wrap(node.argument, ` ${SUSPEND},`, ')');
        else this.insertions.add(node.end, ` ${SUSPEND})`);
      });
    } else if (node.type === 'ReturnStatement') {
      this.visitReturn(node, scope);
    } else if (node.type === 'BlockStatement') {
      this.visitBlock(node, parent, scope);
    } else if (scope.suspends && parent.type !== 'LabeledStatement' && awaitsEachTurn(withoutLabels(node))) {
      this.wrap(node, 'try{', `}finally{${RESUME})}`, () => this.visitLoopOrLabel(node));
    } else if (scope.suspends && awaitsEachTurn(node)) {
      this.visitLoopOrLabel(node);
    } else {
      if (node.type === 'VariableDeclaration' && node.kind === 'var') {
        for (const { id } of node.declarations) for (const name of boundNames(id)) this.declare(name);
      }
      if (node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'eval') {
        scope.hasEval = true;
      }
      visitChildren();
      // It is disposed of just before the resource that is awaited.
      if (isAwaitUsing(node) && parent.type === 'BlockStatement') {
        this.insertions.add(node.end, `;using ${CALL}${node.start}=${RUNTIME}.suspender(${CALL});`);
      }
    }
  }

  private visitReturn(node: AnyNode & { type: 'ReturnStatement' }, { node: owner, traced }: Scope): void {
    if (!node.argument) {
      if (traced) this.insertions.add(node.start + 'return'.length, ` ${RETURNING})`);
      return;
    }
    // An async generator awaits what it returns.
    const calls = [...(owner.async && owner.generator ? [SUSPEND] : []), ...(traced ? [RETURNING] : [])];
    if (calls.length === 0) this.visit(node.argument);
    else this.wrap(node.argument, ` ${calls.join(',')},(`, ')'.repeat(calls.length + 1));
  }

  private visitBlock(node: AnyNode & { type: 'BlockStatement' }, parent: AnyNode, { suspends, traced }: Scope): void {
    const isFinalizer = parent.type === 'TryStatement' && parent.finalizer === node;
    // A rejection, or a generator's `throw` or `return`, goes on here and not after its await or yield.
    const resumes = suspends && (isFinalizer || parent.type === 'CatchClause');
    // What was being returned holds only if the `finally` block runs to its end.
    const holds = traced && isFinalizer;
    const disposes = node.body.some(isAwaitUsing);
    const before = [
      resumes && `${RESUME});`,
      holds && `const ${CALL}Held=${RUNTIME}.hold(${CALL});`,
      disposes && 'try{',
    ];
    const after = [disposes && `}finally{${RESUME})}`, holds && `;${CALL}.returned=${CALL}Held`];
    if (resumes || holds || disposes) this.insertions.add(node.start + 1, before.filter(Boolean).join(''));
    node.body.forEach(this.visit);
    if (holds || disposes) this.insertions.add(node.end - 1, after.filter(Boolean).join(''));
  }

  /** The loop's own awaits have no expression to wrap, so the call is suspended whenever the body is not running. */
  private visitLoopOrLabel(node: AnyNode): void {
    if (node.type !== 'ForOfStatement') {
      forEachChild(node, this.visit);
      return;
    }
    this.visit(node.left);
    if (node.await) this.wrap(node.right, ` ${RUNTIME}?.suspend(${CALL},`, ')');
    else this.visit(node.right);
    this.wrap(node.body, `{${RESUME});try{`, `}finally{${SUSPEND})}}`);
  }
}

function awaitsEachTurn(node: AnyNode): boolean {
  return node.type === 'ForOfStatement' && (node.await || isAwaitUsing(node.left));
}

/** The tree must keep parentheses. `impliedSemicolons` has the offsets at which the parser supplied one. */
export function rewrite(
  source: string,
  program: Program,
  impliedSemicolons: Set<number>,
  choose: (named: Named) => Choice,
): Rewrite {
  const rewriter = new Rewriter(source, impliedSemicolons, choose);
  rewriter.visit(program);
  return rewriter;
}
