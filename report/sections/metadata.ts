import { entryOf } from '../model/arrays';
import { checkIds } from '../model/segment';
import type { Accumulator, Section } from '../section';
import { plural } from '../text/numbers';
import type { Part } from '../view';

/** In the order of ModuleKind in log.proto. */
const KINDS = ['script', 'internal', 'addon', 'library'] as const;
const KIND_NOUNS = [
  ['script', 'scripts'],
  ["of Node's own", "of Node's own"],
  ['addon', 'addons'],
  ['shared library', 'shared libraries'],
] as const;

interface ModuleData {
  file: string;
  kind: (typeof KINDS)[number] | 'unknown';
  package: string | null;
  sourceMap: boolean;
  /** When it was first loaded. */
  timeMs: number;
  /** Each thread and process loads its own copy. */
  loads: number;
}

export interface MetadataData {
  /** In the order of loading. */
  modules: ModuleData[];
  packages: { name: string; modules: number }[];
}

export function packageOf(file: string): string | null {
  return /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//sy.exec(file)?.[1] ?? null;
}

function start(): Accumulator<MetadataData> {
  const byFile = new Map<string, ModuleData>();
  return {
    add(block, context) {
      for (const load of block.modules) {
        if (!context.includes(load.thread, load.timeMicros)) continue;
        const file = context.string(load.file);
        const timeMs = context.time(load.timeMicros) / 1000;
        const kind = KINDS[load.kind] ?? 'unknown';
        const row = entryOf(byFile, file, () => ({
          file,
          kind,
          package: packageOf(file),
          sourceMap: false,
          timeMs,
          loads: 0,
        }));
        row.loads++;
        row.sourceMap ||= load.hasSourceMap;
        row.timeMs = Math.min(row.timeMs, timeMs);
      }
    },
    finish() {
      const modules = [...byFile.values()].sort((a, b) => a.timeMs - b.timeMs);
      const packages = new Map<string, { name: string; modules: number }>();
      for (const { package: name } of modules)
        if (name !== null) entryOf(packages, name, () => ({ name, modules: 0 })).modules++;
      return { modules, packages: [...packages.values()].sort((a, b) => b.modules - a.modules) };
    },
  };
}

export const metadata: Section<MetadataData> = {
  name: 'metadata',
  heading: 'Modules',
  check(block, limits) {
    checkIds(
      block.modules.map(({ file }) => file),
      'string',
      limits,
    );
  },
  start,
  view({ modules, packages }) {
    if (modules.length === 0) return { summary: 'none recorded', parts: [] };
    const counts = KIND_NOUNS.flatMap(([one, many], i) => {
      const count = modules.filter(({ kind }) => kind === KINDS[i]).length;
      return count > 0 ? [plural(count, one, many)] : [];
    });
    const parts: Part[] = [
      {
        kind: 'table',
        detail: true,
        columns: [
          { title: 'Loaded', type: 'instant' },
          { title: 'Loads', type: 'count' },
          { title: 'Kind', type: 'text' },
          { title: 'File', type: 'place' },
        ],
        rows: modules.map(({ timeMs, loads, kind, sourceMap, file }) => ({
          cells: [timeMs, loads, sourceMap ? `${kind}, source map` : kind, { file, line: 0 }],
        })),
      },
    ];
    if (packages.length === 0) return { summary: counts.join(', '), parts };
    parts.unshift({
      kind: 'table',
      detail: true,
      columns: [
        { title: 'Modules', type: 'count' },
        { title: 'Package', type: 'text' },
      ],
      rows: packages.map(({ name, modules: count }) => ({ cells: [count, name] })),
    });
    return { summary: `${counts.join(', ')}; ${plural(packages.length, 'package')}`, parts };
  },
};
