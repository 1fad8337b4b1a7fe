import type { Frame } from '../view';

/** In the order of FunctionKind in log.proto. */
export const FUNCTION_KINDS = ['js', 'native', 'builtin', 'regexp', 'wasm', 'gc', 'idle', 'cut', 'unknown'] as const;

export interface FunctionInfo extends Frame {
  column: number;
  kind: (typeof FUNCTION_KINDS)[number];
}

export const LOST = '(lost)';

/** Every distinct function of a run, whichever segment or process named it. Ids count from 0. */
export class FunctionTable {
  readonly all: FunctionInfo[] = [];
  private readonly ids = new Map<string, number>();
  /** Stands for what a lost block defined. Its id is 0, so that an id that was never filled in means it. */
  readonly lost = this.intern({ name: LOST, file: '', line: 0, column: 0, kind: 'unknown' });
  /** Stands for the empty stack. */
  readonly unknown = this.intern({ name: '(unknown)', file: '', line: 0, column: 0, kind: 'unknown' });

  intern(info: FunctionInfo): number {
    const key = `${info.kind} ${info.line} ${info.column} ${info.name.length} ${info.name}${info.file}`;
    let id = this.ids.get(key);
    if (id === undefined) {
      id = this.all.push(info) - 1;
      this.ids.set(key, id);
    }
    return id;
  }

  frame(id: number): Frame {
    const { name, file, line } = this.all[id];
    return { name, file, line };
  }
}
