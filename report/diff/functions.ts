/** Says which function of one run is which function of another, across moved lines and moved files. */
import { entryOf } from '../model/arrays';
import type { FunctionInfo } from '../model/functions';
import { type FileContents, isTelling, matchFiles, packageOf } from './files';

/** How many namesakes vote on how far their lines moved. */
const MAX_VOTERS = 64;

type Groups = Map<string, FunctionInfo[]>;
type Pairs = Map<FunctionInfo, FunctionInfo>;

function groupsOf(functions: Iterable<FunctionInfo>, keyOf: (info: FunctionInfo) => string): Groups {
  const groups: Groups = new Map();
  for (const info of functions) entryOf(groups, keyOf(info), () => []).push(info);
  return groups;
}

const nameKey = ({ kind, name }: FunctionInfo): string => `${kind} ${name}`;
const byPlace = (a: FunctionInfo, b: FunctionInfo): number => a.line - b.line || a.column - b.column;

/** The shift of lines under which most of them meet. Of equally good ones, the smallest. */
function commonShift(earlier: FunctionInfo[], later: FunctionInfo[]): number {
  const votes = new Map([[0, 0]]);
  for (const from of earlier.slice(0, MAX_VOTERS)) {
    for (const to of later.slice(0, MAX_VOTERS)) {
      const shift = to.line - from.line;
      votes.set(shift, (votes.get(shift) ?? 0) + (to.column === from.column ? 2 : 1));
    }
  }
  return [...votes].reduce((a, b) => ((b[1] - a[1] || Math.abs(a[0]) - Math.abs(b[0])) > 0 ? b : a))[0];
}

/** The index of the last item that does not come after `place`, or 0. */
function indexAt(sorted: FunctionInfo[], place: FunctionInfo): number {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (byPlace(sorted[middle], place) <= 0) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Namesakes in one file. Those that lie just where `shifts` expect them pair first, and then the nearest. */
function pairNamesakes(
  earlier: FunctionInfo[],
  later: FunctionInfo[],
  shifts: ((info: FunctionInfo) => number)[],
  pairs: Pairs,
): void {
  const free = new Map(later.map((info) => [`${info.line} ${info.column}`, info]));
  for (const shiftOf of shifts) {
    for (const from of earlier) {
      const place = `${from.line + shiftOf(from)} ${from.column}`;
      const to = free.get(place);
      if (!to || pairs.has(from)) continue;
      pairs.set(from, to);
      free.delete(place);
    }
  }
  const [left, right] = [earlier.filter((info) => !pairs.has(info)), [...free.values()]];
  if (left.length === right.length) {
    for (const [i, from] of left.entries()) pairs.set(from, right[i]);
    return;
  }
  const offers = left.flatMap((from) => {
    const expected = { ...from, line: from.line + shifts[0](from) };
    const at = indexAt(right, expected);
    const distanceTo = (to: FunctionInfo): number =>
      Math.abs(to.line - expected.line) + Math.abs(to.column - from.column) / 1e7;
    return right.slice(at, at + 2).map((to) => ({ from, to, distance: distanceTo(to) }));
  });
  const taken = new Set<FunctionInfo>();
  for (const { from, to } of offers.sort((a, b) => a.distance - b.distance)) {
    if (pairs.has(from) || taken.has(to)) continue;
    pairs.set(from, to);
    taken.add(to);
  }
}

function pairInFile(earlier: FunctionInfo[], later: FunctionInfo[], pairs: Pairs): void {
  const laterByName = groupsOf(later.toSorted(byPlace), nameKey);
  const groups = Array.from(groupsOf(earlier.toSorted(byPlace), nameKey), ([key, from]) => ({
    from,
    to: laterByName.get(key) ?? [],
  }));
  // A function whose name is its own shows how far the lines around it moved.
  const anchors: FunctionInfo[] = [];
  for (const { from, to } of groups) {
    if (from.length !== 1 || to.length !== 1) continue;
    pairs.set(from[0], to[0]);
    if (isTelling(from[0].name)) anchors.push(from[0]);
  }
  anchors.sort(byPlace);
  const byAnchor = (step: number) => (info: FunctionInfo) => {
    const anchor = anchors[Math.min(anchors.length - 1, indexAt(anchors, info) + step)];
    return (pairs.get(anchor) as FunctionInfo).line - anchor.line;
  };
  for (const { from, to } of groups) {
    if (to.length === 0 || pairs.has(from[0])) continue;
    const shift = commonShift(from, to);
    pairNamesakes(from, to, [...(anchors.length > 0 ? [byAnchor(0), byAnchor(1)] : []), () => shift], pairs);
  }
}

function contentsOf(byFile: Groups): FileContents {
  return new Map(Array.from(byFile, ([file, functions]) => [file, new Set(functions.map(({ name }) => name))]));
}

/** Gives the later function for each earlier one that has one. */
export function matchFunctions(before: FunctionInfo[], after: FunctionInfo[]): Pairs {
  const pairs: Pairs = new Map();
  const [earlier, later] = [before, after].map((functions) => groupsOf(functions, ({ file }) => file));
  for (const [from, to] of matchFiles(contentsOf(earlier), contentsOf(later))) {
    pairInFile(earlier.get(from) ?? [], later.get(to) ?? [], pairs);
  }

  // A function that is the only one of its name left on both sides has moved to another file.
  const taken = new Set(pairs.values());
  const keyOf = (info: FunctionInfo): string => `${packageOf(info.file)} ${nameKey(info)}`;
  const arrived = groupsOf(
    after.filter((info) => !taken.has(info)),
    keyOf,
  );
  const gone = before.filter((info) => !pairs.has(info) && isTelling(info.name));
  for (const [key, from] of groupsOf(gone, keyOf)) {
    const to = arrived.get(key);
    if (from.length === 1 && to?.length === 1) pairs.set(from[0], to[0]);
  }
  return pairs;
}
