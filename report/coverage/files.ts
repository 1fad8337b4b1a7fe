/** From the scripts that ran, and those that did not, to the coverage of each original file. */
import fs from 'node:fs';
import path from 'node:path';
import type { Plan } from '../../proto/coverage';
import { mayBeCovered } from '../../proto/coverage-filter';
import { Failure, messageOf } from '../../proto/errors';
import { ScriptCounts } from './counts';
import { type CoveredFile, mergeInto } from './model';
import { mappedOrigins, type Origins, plainOrigins, readSourceMap, readText } from './origins';
import { parseScript } from './parse';
import { Selection } from './selection';
import type { Script } from './takes';
import { recordScript } from './walk';

const SOURCE_FILE = /(?<!\.d)\.([cm]?[jt]s|[jt]sx)$/;

/** Leaves out hidden folders, installed packages and the html reports of Istanbul, which hold scripts. */
function sourcesUnder(folder: string): string[] {
  const entries = fs.readdirSync(folder, { withFileTypes: true });
  if (entries.some(({ name }) => name === 'block-navigation.js')) return [];
  return entries.flatMap((entry) => {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) return isReadable(file) ? sourcesUnder(file) : [];
    return entry.isFile() && SOURCE_FILE.test(entry.name) ? file : [];
  });
}

function isReadable(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

export class CoveredFiles {
  private readonly files = new Map<string, CoveredFile>();
  /** The scripts that ran, and their originals, even where no counts came of them. */
  private readonly loaded = new Set<string>();
  private readonly selection: Selection;
  private readonly warnings = new Set<string>();

  constructor(
    private readonly plan: Plan,
    private readonly folder: string,
    private readonly tell: (text: string) => void,
  ) {
    this.selection = new Selection(plan.rules, plan.cwd);
  }

  add(script: Script): void {
    if (!mayBeCovered(script.path, this.plan.rules, this.plan.cwd)) return;
    const name = path.relative(this.plan.cwd, script.path);
    try {
      const onDisk = readText(script.path);
      const code = script.hash === undefined ? onDisk : this.savedText(script.hash);
      const origins = code === undefined ? undefined : this.originsOf(script, name, code, onDisk);
      const originals = origins?.originals.filter(
        ({ file }) => script.sinceMs < Infinity || !this.loaded.has(file.path),
      );
      if (code === undefined || !origins || !originals?.length) return;
      for (const { file } of originals) this.loaded.add(file.path);
      if (script.hash === undefined && fs.statSync(script.path).mtimeMs >= script.sinceMs) {
        throw new Failure('it was changed during the run');
      }
      if (!recordScript(parseScript(code, script.path), code, script.counts, origins)) {
        this.warn(`${name} ran without block counters, as code from a cache does, so its branches count as not taken`);
      }
      for (const { file } of originals) {
        const known = this.files.get(file.path);
        if (known) mergeInto(known, file);
        else this.files.set(file.path, file);
      }
    } catch (error) {
      this.warn(`${name} is left out of the coverage: ${messageOf(error)}`);
    } finally {
      this.loaded.add(script.path);
    }
  }

  /** After all that ran. */
  addUnloaded(): void {
    for (const file of sourcesUnder(this.plan.cwd)) {
      if (!this.loaded.has(file)) this.add({ path: file, sinceMs: Infinity, counts: new ScriptCounts() });
    }
  }

  finish(): CoveredFile[] {
    for (const { label } of this.selection.unmatched()) this.warn(`${label} matches nothing that was measured`);
    const hasCode = (file: CoveredFile): boolean => file.statements.size + file.functions.size > 0;
    return [...this.files.values()].filter(hasCode).sort((a, b) => (a.path < b.path ? -1 : 1));
  }

  /** A file may have run in many forms, as one for each worker. */
  private warn(text: string): void {
    if (!this.warnings.has(text)) this.tell(text);
    this.warnings.add(text);
  }

  private savedText(hash: string): string {
    return JSON.parse(fs.readFileSync(path.join(this.folder, `${hash}.source`), 'utf8')).result.scriptSource;
  }

  /** Undefined for a script that has no file, such as a temporary one. */
  private originsOf(script: Script, name: string, code: string, onDisk: string | undefined): Origins | undefined {
    try {
      const map = readSourceMap(script.path, code);
      if (map) return mappedOrigins(script, code, map, this.selection);
    } catch (error) {
      if (this.selection.filterOf(script.path)) {
        this.warn(`${name} is reported as it ran, without its source map: ${messageOf(error)}`);
      }
    }
    return onDisk === undefined ? undefined : plainOrigins(script.path, code, onDisk, this.selection);
  }
}
