/** Retaining paths in the terms of the user's code. */
import { originOf } from './anchors';
import type { Step } from './routes';

const IDENTIFIER = /^#?[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;

/** The file's name, with its package if it is in one, and with its folder if the name says nothing. */
export function fileWords(file: string): string {
  if (originOf(file) === 'node') return file;
  if (originOf(file) === 'package') return file.replace(/^.*[\\/]node_modules[\\/]/s, '');
  const parts = file.split(/[\\/]/);
  return parts.slice(/^index\.\w+$/.test(parts.at(-1) ?? '') ? -2 : -1).join('/');
}

/** `Session`, `string`, `function onTick`. */
export function typeWords(step: Step): string {
  const name = step.kind === 'timer' ? undefined : step.function?.name;
  if (name === 'native_bind') return 'bound function';
  if (name !== undefined) return `${step.class === 'Generator' ? 'suspended call' : 'function'} ${name}`.trimEnd();
  return step.class.replace(/^\((.*)\)$/, '$1');
}

/** One step as it would be written in code: `sessions`, `.user`, `[*]`. */
export function stepWords(step: Step): string {
  switch (step.kind) {
    case 'root':
      return `(${step.name})`;
    case 'engine':
      return "V8's own: code, sources and metadata";
    case 'timer':
      return step.name === '' ? 'timers' : `timers that call ${step.name}`;
    case 'global':
      return `globalThis${stepWords({ ...step, kind: 'property' })}`;
    case 'variable':
      return step.name;
    case 'entry':
      return '[*]';
    case 'internal':
      return `<${step.name}>`;
    case 'property':
      if (IDENTIFIER.test(step.name)) return `.${step.name}`;
      return `[${/^<symbol (.*)>$/s.exec(step.name)?.[1] ?? JSON.stringify(step.name)}]`;
  }
}

/** The path from its last variable on, since that is a name the user can search for. */
function expression(path: Step[]): string {
  let from = path.findLastIndex(({ kind }) => kind === 'variable');
  // Without one, the path starts at a handle, and the first object on it is the best name there is.
  if (from < 0 && path[0].kind === 'root') from = path.findIndex((step) => step.class !== '');
  const [first, ...rest] = path.slice(Math.max(0, from));
  const isNamed = ['variable', 'global', 'root', 'engine'].includes(first.kind);
  return (isNamed ? stepWords(first) : typeWords(first)) + rest.map(stepWords).join('');
}

/** The script to look in for the end of a path. */
export function fileOfPath(path: Step[]): string | undefined {
  return path.findLast(({ kind }) => kind === 'variable' || kind === 'timer')?.file;
}

/** `sessions (Map) in cache.js`, `"tick" listeners of bus (EventEmitter) in app.js`. */
export function pathWords(path: Step[]): string {
  const last = path[path.length - 1];
  const file = fileOfPath(path);
  const where = file === undefined ? '' : ` in ${fileWords(file)}`;
  if (last.kind === 'timer')
    return stepWords(last) + where + (file && last.function?.line ? `:${last.function.line}` : '');
  if (last.class === 'process') return 'process';
  if (last.class === '') return stepWords(last);
  if (
    path.length > 2 &&
    path[path.length - 2].name === '_events' &&
    last.kind === 'property' &&
    last.class === 'Array'
  ) {
    return `"${last.name}" listeners of ${pathWords(path.slice(0, -2))}`;
  }
  return `${expression(path)} (${typeWords(last)})${where}`;
}
