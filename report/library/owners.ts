/** Whose member a function is. V8 names a method without its class, so that is read from the source. */
import fs from 'node:fs';
import { type AnyNode, parse } from 'acorn';
import type { Callee } from '../../proto/callspec';
import type { FunctionInfo } from '../model/functions';

const MAX_SOURCE_BYTES = 32 * 1024 * 1024;
const FUNCTION_TYPES = ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'];

interface Script {
  program: AnyNode;
  lineStarts: number[];
}

/** Nothing if the file is not on this machine, or is not JavaScript. */
function readScript(file: string): Script | undefined {
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile() || stats.size > MAX_SOURCE_BYTES) return undefined;
    const text = fs.readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    const lenient = {
      allowReturnOutsideFunction: true,
      allowImportExportEverywhere: true,
      allowAwaitOutsideFunction: true,
    };
    const breaks = Array.from(text.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (match) => match.index + match[0].length);
    return { program: parse(text, { ecmaVersion: 'latest', ...lenient }), lineStarts: [0, ...breaks] };
  } catch {
    return undefined;
  }
}

/** The nodes from the program to the innermost function around that offset. */
function pathTo(program: AnyNode, offset: number): AnyNode[] {
  const isAround = (node: Partial<AnyNode> | null): boolean =>
    typeof node?.type === 'string' && (node.start as number) <= offset && offset < (node.end as number);
  const path: AnyNode[] = [];
  for (let node: AnyNode | undefined = program; node; node = Object.values(node).flat().find(isAround)) path.push(node);
  return path.slice(0, path.findLastIndex(({ type }) => FUNCTION_TYPES.includes(type)) + 1);
}

/** V8 names a function that was assigned to a member after it, as in "Cart.total". */
function calleeByName({ name, kind }: FunctionInfo): Callee {
  const [, owner = '', member = name] = (kind === 'js' && /^([\w$.]+)\.([\w$#]+)$/.exec(name)) || [];
  if (owner !== '')
    return { name: member, owner: owner.replace(/^(module\.)?exports\.?|^module$/, ''), constructs: false };
  const constructs = kind === 'js' && /^\p{Lu}/u.test(name);
  return { name: name === '(anonymous)' ? '' : name, owner: constructs ? name : '', constructs };
}

function identifierOf(node: AnyNode | null | undefined): string {
  if (node?.type === 'Literal') return String(node.value);
  if (node?.type === 'PrivateIdentifier') return `#${node.name}`;
  return node?.type === 'Identifier' ? node.name : '';
}

/** The class or object of which the function at the end of `path` is a member called `name`. */
function ownerOf(path: AnyNode[], name: string): string {
  const member = path[path.length - 2];
  if (member === undefined || !('key' in member) || identifierOf(member.key) !== name.replace(/^[gs]et /, ''))
    return '';
  const at = path.length - (member.type === 'Property' ? 3 : 4);
  // A variable's name comes first, since bundlers rename a class that refers to itself.
  const named = [path[at - 1], path[at]].filter(
    ({ type }) => type === 'VariableDeclarator' || type.startsWith('Class'),
  );
  return named.map((node) => ('id' in node ? identifierOf(node.id) : '')).find(Boolean) ?? '';
}

/** For the functions of one file. The source counts only where it still has a member of that name in that place. */
export function calleesOf(file: string, functions: FunctionInfo[]): Callee[] {
  const script = file.startsWith('/') && functions.some(({ kind }) => kind === 'js') ? readScript(file) : undefined;
  return functions.map((info) => {
    const path = script ? pathTo(script.program, script.lineStarts[info.line - 1] + info.column - 1) : [];
    const owner = ownerOf(path, info.name);
    return owner === '' ? calleeByName(info) : { name: info.name, owner, constructs: false };
  });
}
