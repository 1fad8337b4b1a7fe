/** The report of a run, and its code as packages, modules, classes and functions. */
import { type Callee, parseCallspec, type SourceFile, selectorFor } from '../../proto/callspec';
import { entryOf, sumOf } from '../model/arrays';
import type { FunctionInfo } from '../model/functions';
import type { WeightedTree } from '../model/weights';
import { computeReport, DEFAULT_OPTIONS, DEFAULT_SECTIONS, type Report } from '../report';
import type { AllocData } from '../sections/alloc';
import type { CallData } from '../sections/call-data';
import type { CountersData } from '../sections/counters-data';
import type { CrashData } from '../sections/crash';
import type { GcData } from '../sections/gc';
import type { HeaderData } from '../sections/header';
import { type MetadataData, packageOf } from '../sections/metadata';
import type { SampleData } from '../sections/sample-data';
import { type LogOptions, type LogPaths, loadOptionsOf } from './options';
import { calleesOf } from './owners';

/** What `monoprof report --format json` prints. */
export interface ReportData {
  header: HeaderData;
  crash: CrashData;
  sample: SampleData;
  gc: GcData;
  alloc: AllocData;
  call: CallData;
  counters: CountersData;
  metadata: MetadataData;
  [section: string]: unknown;
}

/** What code cost by itself, so that these add up. What was not recorded is 0. */
export interface Costs {
  /** Sampled time. */
  selfMs: number;
  allocatedBytes: number;
  liveBytes: number;
  calls: number;
}

export interface ProfiledFunction extends FunctionInfo, Costs {
  /** Sampled time, with all that it calls. */
  totalMs: number;
  /** The npm package; "node" for Node's modules; null for the program's own files and for native code. */
  package: string | null;
  /** Null unless it is known to be a member or a constructor. The first use reads the function's file. */
  readonly className: string | null;
  /** By sampled time, largest first. */
  callers(): { function: ProfiledFunction; totalMs: number }[];
}

/** Some of a run's code. Every list has the most sampled time first. */
export interface Code extends Costs {
  readonly functions: ProfiledFunction[];
  readonly classes: (Code & { name: string; file: string })[];
  readonly modules: (Code & { file: string; package: string | null })[];
  readonly packages: (Code & { name: string })[];
  /** The part that a callspec selects. Relative paths start at the folder in which the program ran. */
  find(callspec: string): Code;
}

export interface Profile extends Code {
  report: ReportData;
  /** What limits the data: damage, losses and the agent's notices. */
  warnings: string[];
}

function groupsOf<Key>(
  functions: ProfiledFunction[],
  keyOf: (one: ProfiledFunction) => Key | null,
): ProfiledFunction[][] {
  const groups = new Map<Key, ProfiledFunction[]>();
  for (const one of functions) {
    const key = keyOf(one);
    if (key !== null) entryOf(groups, key, () => []).push(one);
  }
  return [...groups.values()];
}

/** Node's modules and native code are not the `program`, which is whatever lies outside node_modules. */
function sourceFileOf({ file, kind, package: name }: ProfiledFunction): SourceFile {
  if (kind !== 'js' && kind !== 'wasm') return { path: '/node_modules/' };
  if (name === null) return { path: file };
  const path = file.replace(/^node:/, '/node_modules/node/');
  const folder = `/node_modules/${name}`;
  return { path, package: { name, folder: path.slice(0, path.lastIndexOf(`${folder}/`) + folder.length) } };
}

class CodeModel {
  readonly functions = new Map<number, ProfiledFunction>();
  private readonly callees = new Map<ProfiledFunction, Callee>();
  private readonly byFile = new Map<string, ProfiledFunction[]>();
  private readonly time: WeightedTree;

  constructor(private readonly report: Report) {
    this.time = this.treeOf('sample', 'time');
    for (const { id, self, total } of this.time.functions('self')) {
      Object.assign(this.functionOf(id), { selfMs: self / 1000, totalMs: total / 1000 });
    }
    const others = [
      ['allocatedBytes', this.treeOf('alloc', 'bytes')],
      ['liveBytes', this.treeOf('alloc', 'live')],
      ['calls', this.treeOf('call', 'calls')],
    ] as const;
    for (const [cost, tree] of others)
      for (const { id, self } of tree.functions('self')) this.functionOf(id)[cost] = self;
  }

  private treeOf(section: string, measure: string): WeightedTree {
    return this.report.measures(section).find(({ name }) => name === measure)?.tree as WeightedTree;
  }

  private functionOf(id: number): ProfiledFunction {
    return entryOf(this.functions, id, () => {
      const info = this.report.run.functions.all[id];
      const owner = info.file.startsWith('node:') ? 'node' : info.kind === 'native' ? null : packageOf(info.file);
      const costs = { selfMs: 0, totalMs: 0, allocatedBytes: 0, liveBytes: 0, calls: 0 };
      const callers = () =>
        this.time
          .callers(id)
          .map(([caller, micros]) => ({ function: this.functionOf(caller), totalMs: micros / 1000 }));
      // Not enumerable, so that printing a function neither reads its file nor shows these.
      const one = Object.defineProperties({ ...info, package: owner, ...costs } as ProfiledFunction, {
        className: { get: (): string | null => this.calleeOf(one).owner || null },
        callers: { value: callers },
      });
      entryOf(this.byFile, info.file, () => []).push(one);
      return one;
    });
  }

  private calleeOf(one: ProfiledFunction): Callee {
    if (!this.callees.has(one)) {
      const neighbours = this.byFile.get(one.file) ?? [];
      for (const [i, callee] of calleesOf(one.file, neighbours).entries()) this.callees.set(neighbours[i], callee);
    }
    return this.callees.get(one) as Callee;
  }

  private select(functions: ProfiledFunction[], text: string): ProfiledFunction[] {
    const spec = parseCallspec(text);
    const { cwd } = this.report.data.header as HeaderData;
    const needsNames = spec.items.some(({ kind }) => kind === 'class' || kind === 'method');
    const anyone: Callee = { name: '', owner: '', constructs: false };
    return functions.filter(
      (one) => selectorFor(spec, sourceFileOf(one), cwd)?.(needsNames ? this.calleeOf(one) : anyone).length,
    );
  }

  /** The lists of groups are made at their first use. */
  code<Names extends object>(functions: ProfiledFunction[], names: Names): Code & Names {
    const grouped = <Key, Own extends object>(
      keyOf: (one: ProfiledFunction) => Key | null,
      namesOf: (first: ProfiledFunction) => Own,
    ): PropertyDescriptor => {
      let groups: (Code & Own)[] | undefined;
      const build = () => groupsOf(functions, keyOf).map((group) => this.code(group, namesOf(group[0])));
      return { get: () => (groups ??= build().sort((a, b) => b.selfMs - a.selfMs)) };
    };
    const sum = (cost: keyof Costs): number => sumOf(functions, (one) => one[cost]);
    const costs: Costs = {
      selfMs: Math.round(sum('selfMs') * 1000) / 1000,
      allocatedBytes: sum('allocatedBytes'),
      liveBytes: sum('liveBytes'),
      calls: sum('calls'),
    };
    return Object.defineProperties({ ...names, ...costs } as Code & Names, {
      functions: { value: functions },
      classes: grouped(
        ({ className, file }) => className && `${className}\0${file}`,
        ({ className, file }) => ({ name: className, file }),
      ),
      modules: grouped(
        ({ file }) => file || null,
        (first) => ({ file: first.file, package: first.package }),
      ),
      packages: grouped(
        (one) => one.package,
        (first) => ({ name: first.package }),
      ),
      find: { value: (callspec: string): Code => this.code(this.select(functions, callspec), {}) },
    });
  }
}

export async function readProfile(paths: LogPaths, options: LogOptions = {}): Promise<Profile> {
  const report = await computeReport(loadOptionsOf(paths, options), DEFAULT_SECTIONS, DEFAULT_OPTIONS);
  const data = report.data as ReportData;
  const model = new CodeModel(report);
  return model.code([...model.functions.values()], { report: data, warnings: data.header.warnings });
}
