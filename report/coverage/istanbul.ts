/** The formats and totals that Istanbul's libraries make. */
import fs from 'node:fs';
import path from 'node:path';
import { type CoverageMap, createCoverageMap, type FileCoverageData, type Range } from 'istanbul-lib-coverage';
import { type ContentWriter, type Context, createContext } from 'istanbul-lib-report';
import { create } from 'istanbul-reports';
import type { Format } from '../../proto/coverage';
import { printable } from '../text/terminal';
import { byStart, type CoveredFile, type CoveredFunction, type Span } from './model';

type IstanbulFormat = Exclude<Format, 'mono'>;

const CHUNK_LENGTH = 1 << 16;
/** Istanbul's own form for an `else` that is not written. */
const NOWHERE = { start: {}, end: {} } as Range;

const rangeOf = ({ start, end }: Span): Range => ({ start, end });
const numbered = <Item>(items: Item[]): Record<string, Item> => Object.fromEntries(items.entries());

/** lcov tells functions apart by name, and has no way to quote one. */
function uniqueNames(functions: CoveredFunction[]): string[] {
  const taken = new Set<string>();
  return functions.map(({ name }, index) => {
    const plain = name ? printable(name).replaceAll(',', '_') : `(anonymous_${index})`;
    const unique = taken.has(plain) ? `${plain}_${index}` : plain;
    taken.add(unique);
    return unique;
  });
}

function dataOf(file: CoveredFile, shownPath: string): FileCoverageData {
  const statements = [...file.statements.values()].sort(byStart);
  const functions = [...file.functions.values()].sort((a, b) => byStart(a.declaration, b.declaration));
  const branches = [...file.branches.values()].sort(byStart);
  const names = uniqueNames(functions);
  return {
    path: shownPath,
    statementMap: numbered(statements.map(rangeOf)),
    fnMap: numbered(
      functions.map(({ declaration, body }, index) => ({
        name: names[index],
        decl: declaration,
        loc: body,
        line: body.start.line,
      })),
    ),
    branchMap: numbered(
      branches.map((branch) => ({
        type: branch.type,
        loc: rangeOf(branch),
        line: branch.start.line,
        // The html report puts its marks for an `if` at the first location.
        locations: branch.arms.map(({ span }, index) =>
          span ? rangeOf(branch.type === 'if' && index === 0 ? branch : span) : NOWHERE,
        ),
      })),
    ),
    s: numbered(statements.map(({ count }) => count)),
    f: numbered(functions.map(({ count }) => count)),
    b: numbered(branches.map(({ arms }) => arms.map(({ count }) => count))),
  };
}

export function coverageMapOf(files: CoveredFile[], show: (file: string) => string = String): CoverageMap {
  const map = createCoverageMap({});
  for (const file of files) map.addFileCoverage(dataOf(file, show(file.path)));
  return map;
}

/** The reporters write some paths as they are. */
function showPath(format: IstanbulFormat, file: string): string {
  if (format === 'json') return file;
  return format === 'html' || format === 'cobertura' ? printable(file).replace(/[<>"&]/g, '_') : printable(file);
}

function contextOf(format: IstanbulFormat, files: CoveredFile[], dir?: string): Context {
  const byShownPath = new Map(files.map((it) => [showPath(format, it.path), it]));
  const sourceFinder = (shown: string): string => {
    const source = byShownPath.get(shown);
    return source?.text ?? fs.readFileSync(source?.path ?? shown, 'utf8');
  };
  return createContext({ dir, coverageMap: coverageMapOf(files, (it) => showPath(format, it)), sourceFinder });
}

/** Istanbul's own writer makes a system call for each line. */
class MemoryWriter implements ContentWriter {
  readonly chunks: Buffer[] = [];
  private pending = '';

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= CHUNK_LENGTH) this.close();
  }

  println(text: string): void {
    this.write(`${text}\n`);
  }

  colorize(text: string): string {
    return text;
  }

  close(): void {
    this.chunks.push(Buffer.from(this.pending));
    this.pending = '';
  }
}

export function render(format: Exclude<IstanbulFormat, 'html'>, files: CoveredFile[], cwd: string): Buffer {
  const writer = new MemoryWriter();
  const context = Object.create(contextOf(format, files), { writer: { value: { writeFile: () => writer } } });
  const options = { projectRoot: showPath(format, path.resolve(cwd)), maxCols: 120 };
  create(format === 'lcov' ? 'lcovonly' : format, options).execute(context);
  return Buffer.concat(writer.chunks);
}

export function writeSite(files: CoveredFile[], dir: string): void {
  create('html').execute(contextOf('html', files, dir));
}

/** For a terminal: in colour, and as wide as it is. */
export function printTable(files: CoveredFile[]): void {
  create('text', { maxCols: process.stdout.columns }).execute(contextOf('text', files));
}
