/** One segment's strings, functions and stacks. */
import { monoprof } from '../../../proto/generated/log';
import type { Place } from '../protocol';

const MAX_STRING_LENGTH = 1024;

export interface Frame extends Place {
  kind: monoprof.FunctionKind;
}

export function specialFrame(name: string, kind: monoprof.FunctionKind): Frame {
  return { name, file: '', line: 0, column: 0, kind };
}

export const CUT_FRAME = specialFrame('(cut)', monoprof.FunctionKind.FUNCTION_CUT);

export class Tables {
  private readonly strings = new Map<string, number>();
  private readonly functions = new Map<string, number>();
  private readonly stacks = new Map<string, number>();
  private readonly frameIds = new WeakMap<Frame, number>();
  private added = this.nothingAdded();

  get size(): number {
    return this.strings.size + this.functions.size + this.stacks.size;
  }

  string(given: string): number {
    if (given === '') return 0;
    const text = given.slice(0, MAX_STRING_LENGTH);
    return intern(this.strings, text, () => this.added.strings.push(text));
  }

  stack(outermostFirst: Frame[]): number {
    return outermostFirst.reduce((parent, frame) => {
      const id = this.function(frame);
      return intern(this.stacks, `${parent} ${id}`, () => {
        const { chainParent, chainLength, stackFunction } = this.added;
        if (chainLength.length > 0 && parent === this.stacks.size) {
          chainLength[chainLength.length - 1]++;
        } else {
          chainParent.push(parent);
          chainLength.push(1);
        }
        stackFunction.push(id);
      });
    }, 0);
  }

  /** The entries since the last call. */
  take(): monoprof.ITables {
    const { added } = this;
    this.added = this.nothingAdded();
    return added;
  }

  private function(frame: Frame): number {
    const known = this.frameIds.get(frame);
    if (known !== undefined) return known;
    const { line, column, kind } = frame;
    const [name, file] = [this.string(frame.name), this.string(frame.file)];
    const id = intern(this.functions, `${name} ${file} ${line} ${column} ${kind}`, () => {
      this.added.functionName.push(name);
      this.added.functionFile.push(file);
      this.added.functionLine.push(line);
      this.added.functionColumn.push(column);
      this.added.functionKind.push(kind);
    });
    this.frameIds.set(frame, id);
    return id;
  }

  private nothingAdded() {
    const column = (): number[] => [];
    return {
      stringsBefore: this.strings.size,
      functionsBefore: this.functions.size,
      stacksBefore: this.stacks.size,
      strings: [] as string[],
      functionName: column(),
      functionFile: column(),
      functionLine: column(),
      functionColumn: column(),
      functionKind: column(),
      chainParent: column(),
      chainLength: column(),
      stackFunction: column(),
    };
  }
}

function intern(table: Map<string, number>, key: string, define: () => void): number {
  const known = table.get(key);
  if (known !== undefined) return known;
  define();
  return table.set(key, table.size + 1).size;
}
