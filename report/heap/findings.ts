/** Names the holders of what grew between two shots. One shot is compared with an empty heap. */
import { type Change, compare, pathOf } from './changes';
import type { Route, Step } from './routes';
import { fileOfPath, pathWords, typeWords } from './words';

export interface Amount {
  count: number;
  bytes: number;
}

/** A retaining path, from its root, and the objects at its end (or how many more there are). */
export interface PathRow extends Amount {
  path: Step[];
}

export interface Finding {
  /** Such as `sessions (Map) in cache.js`. */
  holder: string;
  /** The script that the holder is in. */
  file?: string;
  /** The id of the holder, or of one of them, in the later shot. */
  id: number;
  /** What it holds, or how much more it holds. No byte is in two findings. */
  bytes: number;
  /** Of the heap, or of all that grew. */
  share: number;
  /** The objects that pile up in it, such as a Map's values or a list's links. Functions have a place. */
  items?: { name: string; count: number; file?: string; line?: number };
  /** From a root to the holder. */
  path: Step[];
  /** Where those bytes are, largest first. Each path is whole, and so starts with `path`. */
  contents: PathRow[];
}

/** A holder of less is noise. */
const MIN_SHARE = 0.01;
const MIN_BYTES = 16 * 1024;
const MAX_CONTENTS = 8;
/** An object with more large fields than this is a collection. */
const MAX_LARGE_FIELDS = 8;
/** So few objects, with so many more under each, are the program's structure and not its data. */
const FEW = 32;
const MANY_EACH = 20;

/** Whether a route grew because it has more objects, rather than because each of them holds more. */
function multiplies({ route, count, totalBytes, earlierTotalBytes, mostObjects }: Change): boolean {
  if (route.count <= 1 || count <= 0) return false;
  const earlierCount = route.count - count;
  if (earlierCount > 0 && (earlierTotalBytes / earlierCount) * count >= totalBytes / 2) return true;
  if (earlierCount > 0 && count < earlierCount) return false;
  return route.count > FEW || mostObjects < MANY_EACH * route.count;
}

/** The routes under a holder that are not some other finding's. */
function below(holder: Change, found: Map<Change, number>): Change[] {
  return [holder, ...holder.children.filter((child) => !found.has(child)).flatMap((child) => below(child, found))];
}

/** A function without a script is V8's, such as the two that each `await` makes. */
function isTelling(step: Step): boolean {
  return (
    step.class !== '' && (step.function === undefined || step.function.file !== undefined || step.kind === 'timer')
  );
}

function describe(holder: Change, parts: Change[], bytes: number, allBytes: number): Finding {
  const path = pathOf(holder);
  const piles = parts.filter(
    (part) => part.count > 0 && multiplies(part) && part.totalBytes > 0 && isTelling(part.route.step),
  );
  const pile = piles.sort((a, b) => b.totalBytes - a.totalBytes).at(0);
  const items = pile && { ...pile.route.step.function, name: typeWords(pile.route.step), count: pile.count };
  const contents = parts
    .filter((part) => part.bytes >= bytes * MIN_SHARE || part === pile)
    .sort((a, b) => b.bytes - a.bytes)
    .slice(0, MAX_CONTENTS)
    .map((part) => ({ path: pathOf(part), count: part.count, bytes: part.bytes }));
  const { id } = holder.route;
  return { holder: pathWords(path), file: fileOfPath(path), id, bytes, share: bytes / allBytes, items, path, contents };
}

/** Largest first, except that V8's own comes last: code grows in any program that is still warming up. */
export function findHolders(later: Route[], earlier: Route[] = []): Finding[] {
  const starts = compare(later, earlier).filter((change) => !change.parent);
  const allBytes = starts.reduce((sum, start) => sum + Math.max(0, start.totalBytes), 0);
  const leastBytes = Math.max(MIN_BYTES, allBytes * MIN_SHARE);
  const found = new Map<Change, number>();

  /** Goes down to the last object on the way that there are no more of. Returns the bytes it has explained. */
  const visit = (change: Change): number => {
    const large = change.children.filter((child) => child.totalBytes >= leastBytes && !multiplies(child));
    const isCollection =
      multiplies(change) || (large.length > MAX_LARGE_FIELDS && large[0].route.step.kind === 'property');
    const explained = isCollection ? 0 : large.reduce((sum, child) => sum + visit(child), 0);
    if (change.totalBytes - explained < leastBytes) return explained;
    found.set(change, change.totalBytes - explained);
    return change.totalBytes;
  };
  for (const start of starts) if (start.totalBytes >= leastBytes) visit(start);

  const isEngine = ({ path }: Finding): number => Number(path[0].kind === 'engine');
  return [...found]
    .map(([holder, bytes]) => describe(holder, below(holder, found), bytes, allBytes))
    .sort((a, b) => isEngine(a) - isEngine(b) || b.bytes - a.bytes);
}

/** For each class, the routes that have most of its objects, or that gained most. */
export function commonestPaths(later: Route[], earlier: Route[], limit: number): Map<string, PathRow[]> {
  const paths = new Map<string, PathRow[]>();
  const grown = compare(later, earlier).filter(({ count }) => count > 0);
  for (const change of grown.sort((a, b) => b.count - a.count)) {
    const rows = paths.get(change.route.step.class) ?? [];
    paths.set(change.route.step.class, rows);
    if (rows.length < limit) rows.push({ path: pathOf(change), count: change.count, bytes: change.bytes });
  }
  return paths;
}
