/** What a function is called, and whose member it is, from where it stands in the source. */
import type { AnyNode } from 'acorn';
import type { Callee } from '../../proto/callspec';

export interface Named extends Callee {
  /** As V8 names it in a sample. */
  logName: string;
}

/** Parts of a target that say nothing of the owner. */
const PLUMBING = new Set(['prototype', 'module', 'exports', 'this', 'globalThis']);

function keyName(key: AnyNode, isComputed: boolean): string {
  if (key.type === 'Literal') return String(key.value);
  if (isComputed) return `[${partsOf(key).join('.')}]`;
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' ? key.name : '';
}

function partsOf(target: AnyNode): string[] {
  if (target.type === 'Identifier') return [target.name];
  return target.type === 'MemberExpression'
    ? [...partsOf(target.object), keyName(target.property, target.computed)]
    : [];
}

/** The dotted name that `path[at]` is declared as or stored under. */
function placeOf(path: AnyNode[], at: number): string[] {
  const [node, parent] = [path[at], path[at - 1]];
  if ((node.type === 'ClassDeclaration' || node.type === 'ClassExpression') && node.id) {
    // esbuild names a class that refers to itself _Name.
    const outer = parent.type === 'VariableDeclarator' ? partsOf(parent.id) : [];
    return node.id.name === `_${outer[0]}` ? outer : [node.id.name];
  }
  switch (parent.type) {
    case 'ParenthesizedExpression':
      return placeOf(path, at - 1);
    case 'VariableDeclarator':
      return partsOf(parent.id);
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.right === node ? partsOf(parent.left) : [];
    case 'ExportDefaultDeclaration':
      return ['default'];
    case 'CallExpression':
      return placeOfArgument(path, at, parent);
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition': {
      if (parent.value !== node) return [];
      const kind = parent.type === 'PropertyDefinition' ? '' : parent.kind;
      const name = `${kind === 'get' || kind === 'set' ? `${kind} ` : ''}${keyName(parent.key, parent.computed)}`;
      return [...placeOf(path, parent.type === 'Property' ? at - 2 : at - 3), name];
    }
    default:
      return [];
  }
}

function placeOfArgument(path: AnyNode[], at: number, call: AnyNode & { type: 'CallExpression' }): string[] {
  const callee = partsOf(call.callee).join('.');
  const [first, second] = call.arguments;
  if (callee === 'Object.assign' && first && first !== path[at]) return partsOf(first);
  // tsx wraps each function that takes its name from its place: __name(() => {}, "name").
  if (callee !== '__name' || first !== path[at] || second?.type !== 'Literal') return [];
  return [...placeOf(path, at - 1).slice(0, -1), String(second.value)];
}

/** `path` leads from the program to the function. */
export function nameOf(path: AnyNode[]): Named {
  const [node, parent] = [path[path.length - 1], path[path.length - 2]];
  const ownName = 'id' in node && node.id?.type === 'Identifier' ? node.id.name : undefined;
  const place = placeOf(path, path.length - 1);
  const name = ownName ?? place.at(-1) ?? '';
  const owner = place
    .slice(0, -1)
    .filter((part) => !PLUMBING.has(part))
    .join('.');
  if (parent.type === 'MethodDefinition' && parent.kind === 'constructor') {
    const className = owner.slice(owner.lastIndexOf('.') + 1);
    return { name: className, owner, constructs: true, logName: className };
  }
  const isInferred = ownName === undefined && parent.type === 'AssignmentExpression';
  const logName = isInferred ? place.filter((part) => part !== 'prototype').join('.') : name;
  // By convention such a function is a constructor.
  const constructs = owner === '' && node.type !== 'ArrowFunctionExpression' && /^\p{Lu}/u.test(name);
  return { name, owner: constructs ? name : owner, constructs, logName };
}

/** As in a trace line, and as `M:` takes it. */
export function labelOf({ name, owner, constructs }: Callee): string {
  return owner === '' || constructs ? name || '(anonymous)' : `${owner}:${name}`;
}
