/** Questions about acorn's tree. */
import type { AnyNode, Function as FunctionNode, Pattern } from 'acorn';

export function isFunction(node: AnyNode): node is AnyNode & FunctionNode {
  const { type } = node;
  return type === 'FunctionDeclaration' || type === 'FunctionExpression' || type === 'ArrowFunctionExpression';
}

function isNode(value: unknown): value is AnyNode {
  return typeof (value as Partial<AnyNode> | null)?.type === 'string';
}

/** It knows no node type, so syntax that a later acorn adds is not passed over. */
export function forEachChild(node: AnyNode, visit: (child: AnyNode) => void): void {
  for (const key in node) {
    const value: unknown = node[key as keyof AnyNode];
    if (typeof value !== 'object') continue;
    if (Array.isArray(value)) {
      for (const item of value) if (isNode(item)) visit(item);
    } else if (isNode(value)) {
      visit(value);
    }
  }
}

export function boundNames(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    case 'ObjectPattern':
      return pattern.properties.flatMap((part) => boundNames(part.type === 'Property' ? part.value : part));
    default:
      return [];
  }
}

export function directivesOf({ body }: FunctionNode): (AnyNode & { directive?: string })[] {
  if (body.type !== 'BlockStatement') return [];
  return body.body.filter((statement) => statement.type === 'ExpressionStatement' && statement.directive !== undefined);
}

export function withoutLabels(statement: AnyNode): AnyNode {
  return statement.type === 'LabeledStatement' ? withoutLabels(statement.body) : statement;
}

export function isAwaitUsing(node: AnyNode | null | undefined): boolean {
  return node?.type === 'VariableDeclaration' && node.kind === 'await using';
}
