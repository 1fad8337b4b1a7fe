/** The formats and totals that Istanbul's libraries make. */
import fs from 'node:fs';
import path from 'node:path';
import { type CoverageMap, createCoverageMap, type FileCoverageData, type Range } from 'istanbul-lib-coverage';
import { createContext } from 'istanbul-lib-report';
import { create } from 'istanbul-reports';
import type { Format } from '../../proto/coverage';
import { printable } from '../text/terminal';
import { byStart, type CoveredFile, type CoveredFunction, type Span } from './model';

export type IstanbulFormat = Exclude<Format, 'mono'>;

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

/** Writes into `dir`: a whole site for `html`, else one `file`. Without that, `text` goes to stdout. */
export function runReporter(
  format: IstanbulFormat,
  files: CoveredFile[],
  cwd: string,
  dir: string,
  file?: string,
): void {
  const byShownPath = new Map(files.map((it) => [showPath(format, it.path), it]));
  const sourceFinder = (shown: string): string => {
    const source = byShownPath.get(shown);
    return source?.text ?? fs.readFileSync(source?.path ?? shown, 'utf8');
  };
  const coverageMap = coverageMapOf(files, (it) => showPath(format, it));
  const projectRoot = showPath(format, path.resolve(cwd));
  const maxCols = file === undefined && process.stdout.isTTY ? process.stdout.columns : 120;
  const reporter = create(format === 'lcov' ? 'lcovonly' : format, { file, projectRoot, maxCols });
  reporter.execute(createContext({ dir, coverageMap, sourceFinder }));
}
