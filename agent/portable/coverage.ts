/** One thread's block counters, written as the takes of proto/coverage.ts. */
import * as fs from 'node:fs';
import type { Debugger, Profiler } from 'node:inspector';
import { isAbsolute, join, sep } from 'node:path';
import type { CounterSettings } from '../../native/coverage';
import type { ScriptText, Take } from '../../proto/coverage';
import { messageOf } from '../../proto/errors';
import { pathOf } from '../calls/disguise';
import { openSession, type Session } from '../inspector/session';
import { warn } from './messages';
import { writeWhole } from './write-whole';

const MODULES = `${sep}node_modules${sep}`;
/** This session is told to sample too whenever the probe holds the profiler anew. */
const UNUSED_INTERVAL_MICROS = 1_000_000;

type Text = Omit<ScriptText, 'path'>;

export class BlockCounters {
  /** By script id: what the debugger has told, and what the takes say of the text. */
  private readonly parsed = new Map<string, Text>();
  private readonly texts = new Map<string, Text>();
  private takeCount = 0;
  private hasDebugger = false;
  private hasFailed = false;
  private isOver = false;

  constructor(
    private readonly session: Session,
    private readonly settings: CounterSettings,
  ) {
    this.saveTake([], false);
    this.session.post('Profiler.enable');
    this.session.post('Profiler.setSamplingInterval', { interval: UNUSED_INTERVAL_MICROS });
    this.session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  }

  /** Writes what has been counted since the last call. V8 starts again from zero. */
  take(isLast: boolean): void {
    if (this.isOver) return;
    this.isOver = isLast;
    try {
      const { result } = this.session.post<Profiler.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage');
      const scripts = result
        .filter(({ url }) => this.wants(url))
        .map((script) => ({ ...this.textOf(script), ...script }));
      // After a failure some counts are gone, which the lack of a last take tells the converter.
      this.saveTake(scripts, isLast && !this.hasFailed);
    } catch (error) {
      this.fail(error);
    }
  }

  /** The debugger then stays on: when its last user switches it off, V8 forgets the block counters. */
  holdDebugger(): void {
    if (this.hasDebugger) return;
    this.hasDebugger = true;
    this.session.on<Debugger.ScriptParsedEventDataType>('Debugger.scriptParsed', (script) => {
      const { scriptId, url, hash, startLine, startColumn } = script;
      if (this.wants(url)) this.parsed.set(scriptId, { hash, startLine, startColumn });
    });
    this.session.post('Debugger.enable', { maxScriptsCacheSize: 0 });
    this.session.post('Debugger.setSkipAllPauses', { skip: true });
  }

  private wants(url: string): boolean {
    const path = pathOf(url);
    if (!isAbsolute(path) || path.startsWith(this.settings.ownFolder)) return false;
    const at = path.lastIndexOf(MODULES);
    const inner = path.slice(at + MODULES.length).replaceAll(sep, '/');
    return at < 0 || this.settings.dependencies.some((start) => inner.startsWith(start));
  }

  /** Whether the script, whose first range is all of it, is the file as it has been since the thread started. */
  private isAsOnDisk({ url, functions }: Profiler.ScriptCoverage): boolean {
    const path = pathOf(url);
    const whole = functions[0]?.ranges[0];
    // Other files go through a compiler, which may keep their length.
    if (!/\.[cm]?js$/.test(path) || whole?.startOffset !== 0) return false;
    try {
      return (
        fs.statSync(path).mtimeMs < this.settings.startMs && fs.readFileSync(path, 'utf8').length === whole.endOffset
      );
    } catch {
      return false;
    }
  }

  /** Asking V8 for a text costs a hash of every script that is loaded, so a file is trusted where it can be. */
  private textOf(script: Profiler.ScriptCoverage): Text {
    const { scriptId } = script;
    const known = this.texts.get(scriptId);
    if (known) return known;
    let text: Text = {};
    if (!this.isAsOnDisk(script)) {
      this.holdDebugger();
      text = this.parsed.get(scriptId) ?? {};
      if (text.hash)
        this.save(`${text.hash}.source`, { result: this.session.post('Debugger.getScriptSource', { scriptId }) });
    }
    this.texts.set(scriptId, text);
    return text;
  }

  private saveTake(scripts: Take['scripts'], isLast: boolean): void {
    const { thread, members } = this.settings;
    this.save(`${thread}-${this.takeCount++}.take`, { ...JSON.parse(`{${members}}`), isLast, scripts });
  }

  private save(name: string, content: object): void {
    try {
      writeWhole(join(this.settings.folder, name), JSON.stringify(content));
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    // Without the folder, this process has outlived its run.
    const isSilent = this.hasFailed || (error as NodeJS.ErrnoException).code === 'ENOENT';
    if (!isSilent) warn(`cannot save coverage counts in ${this.settings.folder}: ${messageOf(error)}`);
    this.hasFailed = true;
  }
}

/** Undefined where there is nothing to count. */
export function startCounters(settings: CounterSettings): BlockCounters | undefined {
  let session: Session;
  try {
    session = openSession();
  } catch (error) {
    if (settings.isSupervisor) return undefined;
    throw error;
  }
  return new BlockCounters(session, settings);
}
