/** Matches the routes of two shots. */
import type { Route, Step } from './routes';

/** A route, and how it differs from the earlier shot. */
export interface Change {
  /** As in the later shot, unless it is gone. */
  route: Route;
  parent?: Change;
  children: Change[];
  /** Differences. */
  count: number;
  bytes: number;
  /** These include the routes below. */
  totalBytes: number;
  earlierTotalBytes: number;
  mostObjects: number;
}

function keyOf({ kind, name, file, class: type, function: code }: Step, parent = -1): string {
  return [parent, kind, name, file, type, code?.name, code?.file, code?.line].join('\0');
}

export function pathOf(change: Change): Step[] {
  return [...(change.parent ? pathOf(change.parent) : []), change.route.step];
}

/** Parents come before their children. Routes that read the same, as in a script loaded twice, become one. */
export function compare(later: Route[], earlier: Route[]): Change[] {
  const changes: Change[] = [];
  const byKey = new Map<string, number>();
  const add = (route: Route, above = -1): number => {
    const parent: Change | undefined = changes[above];
    const change = {
      route,
      parent,
      children: [],
      count: 0,
      bytes: 0,
      totalBytes: 0,
      earlierTotalBytes: 0,
      mostObjects: 0,
    };
    parent?.children.push(change);
    byKey.set(keyOf(route.step, above), changes.length);
    return changes.push(change) - 1;
  };
  /** Each route's index in `changes`. `otherwise` decides for those that are not there. */
  const match = (routes: Route[], otherwise: (route: Route, above?: number) => number): number[] => {
    const indexes: number[] = [];
    for (const route of routes) {
      const above = indexes[route.parent];
      indexes.push(byKey.get(keyOf(route.step, above)) ?? otherwise(route, above));
    }
    return indexes;
  };

  match(later, add).forEach((index, i) => {
    changes[index].count += later[i].count;
    changes[index].bytes += later[i].bytes;
  });

  // A function's variable is reached through whichever closure is nearest, which may be another one in each shot.
  // If it is gone from one path and new on another, it has not grown.
  const kept = new Set(match(earlier, () => Number.NaN));
  const moved = new Map<string, number>();
  changes.forEach(({ route: { step } }, index) => {
    if (step.kind === 'variable' && !kept.has(index) && !moved.has(keyOf(step))) moved.set(keyOf(step), index);
  });
  match(earlier, (route, above) => moved.get(keyOf(route.step)) ?? add(route, above)).forEach((index, i) => {
    changes[index].count -= earlier[i].count;
    changes[index].bytes -= earlier[i].bytes;
    changes[index].earlierTotalBytes += earlier[i].bytes;
  });

  for (const change of changes.toReversed()) {
    change.totalBytes += change.bytes;
    change.mostObjects = Math.max(change.mostObjects, change.count);
    const { parent } = change;
    if (!parent) continue;
    parent.totalBytes += change.totalBytes;
    parent.earlierTotalBytes += change.earlierTotalBytes;
    parent.mostObjects = Math.max(parent.mostObjects, change.mostObjects);
  }
  return changes;
}
