/** Functions as the DevTools protocol's Runtime.CallFrame. */
import { pathToFileURL } from 'node:url';
import { entryOf } from '../model/arrays';
import type { FunctionTable } from '../model/functions';
import { printableJson } from '../text/terminal';

/** The JSON of a frame that stands for no code, such as "(root)". */
export function markerFrame(functionName: string): string {
  return printableJson({ functionName, scriptId: '0', url: '', lineNumber: -1, columnNumber: -1 });
}

/** By function id, the JSON of its frame. Lines and columns count from 0 there, and -1 is unknown. */
export function callFramesOf(functions: FunctionTable): string[] {
  const scripts = new Map([['', { scriptId: '0', url: '' }]]);
  return functions.all.map(({ name, file, line, column }) => {
    const script = entryOf(scripts, file, () => ({
      scriptId: String(scripts.size),
      url: file.startsWith('/') ? pathToFileURL(file).href : file,
    }));
    return printableJson({ functionName: name, ...script, lineNumber: line - 1, columnNumber: column - 1 });
  });
}
