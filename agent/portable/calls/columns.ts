/** From a column of an instrumented file to the original one. A loader's thread may have instrumented the file. */
import { listen, waitingIn } from '../link';
import { ENGINE } from '../protocol';

type Note = [file: string, insertions: Uint32Array];

export function shareInsertions() {
  const byFile = new Map<string, Uint32Array>();
  const channel = listen<Note>(`${ENGINE}.insertions`, (note) => byFile.set(...note));
  return {
    noteInsertions(...note: Note): void {
      byFile.set(...note);
      channel.postMessage(note);
    },
    originalColumn(file: string, line: number, column: number): number {
      for (const note of waitingIn<Note>(channel)) byFile.set(...note);
      const insertions = byFile.get(file) ?? [];
      let shift = 0;
      for (let at = 0; at < insertions.length && insertions[at] <= line; at += 3) {
        if (insertions[at] !== line) continue;
        const start = insertions[at + 1] + shift;
        if (column < start) break;
        if (column < start + insertions[at + 2]) return insertions[at + 1];
        shift += insertions[at + 2];
      }
      return column - shift;
    },
  };
}
