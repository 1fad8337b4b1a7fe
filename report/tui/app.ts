/** The application: which page is shown, the filters that hold for all of them, and reading the log again. */
import { isFailure } from '../../proto/errors';
import type { Progress } from '../io/progress';
import type { LoadOptions } from '../load';
import { type Filter, parseTimeRange } from '../model/run';
import { agentWarnings, damageWarnings } from '../model/warnings';
import { paint, printable, screenOf, wrap } from '../text/terminal';
import type { View } from '../view';
import { drawHints, drawTitle, drawWarning } from './chrome';
import { helpLines } from './help';
import { LIVE_KEYS, type LiveHost, type LiveProcess } from './live';
import { loadHeapshotView, loadModel, type Model } from './model';
import { fitted, LabelBar, type Page } from './page';
import { makeTabs, type Tab } from './tabs';
import type { Size, TerminalListener } from './terminal';
import { MenuPage, plainPage, TextPage } from './text-page';

export interface Display {
  readonly size: Size;
  show(lines: string[]): void;
}

interface Prompt {
  label: string;
  text: string;
  /** `isFinal` once Enter is pressed. */
  apply(text: string, isFinal: boolean): void;
  cancel?(): void;
}

const SAME_KEYS: Record<string, string> = {
  k: 'up',
  j: 'down',
  h: 'left',
  l: 'right',
  g: 'home',
  G: 'end',
  backspace: 'escape',
};
const ROWS_ABOVE_PAGE = 2;
const REFRESH_MS = 1000;
const PROGRESS_MS = 100;

export class App implements LiveHost, TerminalListener {
  private readonly tabs: Tab[] = makeTabs(this, () => this.heapshotView());
  private readonly tabBar = new LabelBar();
  private tab = 0;
  /** Pages opened on top of the tab's own. */
  private readonly opened: Page[] = [];
  private search = '';
  private prompt: Prompt | undefined;
  private message = '';
  private hasEnded = false;
  private heapshots: { key: string; view: View } | undefined;
  /** Readings follow one another, so that a slow one cannot replace a newer. */
  private reading: Promise<unknown> = Promise.resolve();

  constructor(
    public model: Model,
    private readonly load: LoadOptions,
    private readonly display: () => Display,
    private readonly quit: () => void,
    private readonly live?: LiveProcess,
  ) {}

  start(): void {
    this.draw();
    if (this.live) void this.follow(this.live);
  }

  open(page: Page): void {
    this.opened.push(page);
  }

  back(): void {
    this.opened.pop();
  }

  attempt(doing: string, work: () => Promise<string>): void {
    this.say(`${doing}…`);
    work().then(
      (result) => this.say(result),
      (error: unknown) => {
        if (!isFailure(error)) throw error;
        this.say(error.message);
      },
    );
  }

  resize(): void {
    this.draw();
  }

  click(column: number, row: number): void {
    if (row === 1) this.showTab(this.tabBar.indexAt(column) ?? this.tab);
    else if (row >= ROWS_ABOVE_PAGE) this.page.click?.(column, row - ROWS_ABOVE_PAGE);
    this.draw();
  }

  key(typed: string): void {
    this.message = '';
    const name = Object.hasOwn(SAME_KEYS, typed) ? SAME_KEYS[typed] : typed;
    if (typed === 'C-c') this.quit();
    else if (this.prompt) this.edit(this.prompt, typed);
    else if (!this.page.key(name)) this.command(name);
    this.draw();
  }

  private get page(): Page {
    return this.opened.at(-1) ?? this.tabs[this.tab].page;
  }

  private command(name: string): void {
    const { live } = this;
    if (name === 'q') this.quit();
    else if (name === '?') this.open(plainPage(helpLines(live !== undefined)));
    else if (name === 'w') this.open(new TextPage(({ columns }) => this.warningLines(columns)));
    else if (name === 'escape') this.search = this.opened.pop() ? this.search : '';
    else if (name === 'tab' || name === 'right') this.showTab(this.tab + 1);
    else if (name === 'S-tab' || name === 'left') this.showTab(this.tab + this.tabs.length - 1);
    else if (/^[1-9]$/.test(name)) this.showTab(Number(name) - 1);
    else if (name === '/') this.askSearch();
    else if (name === 'r') this.askRange();
    else if (name === 't') this.askThread();
    else if (Object.hasOwn(LIVE_KEYS, name)) {
      const [doing, work] = LIVE_KEYS[name];
      if (live && !this.hasEnded) this.attempt(doing, () => work(this, live));
      else this.message = 'That key needs a running process: monoprof view --pid PID';
    }
  }

  private showTab(index: number): void {
    this.tab = index % this.tabs.length;
    this.opened.length = 0;
  }

  private edit(prompt: Prompt, key: string): void {
    if (key === 'enter' || key === 'escape') this.prompt = undefined;
    if (key === 'backspace') prompt.text = [...prompt.text].slice(0, -1).join('');
    else if (key === 'C-u') prompt.text = '';
    else if ([...key].length === 1) prompt.text += key;
    if (key === 'escape') prompt.cancel?.();
    else prompt.apply(prompt.text, key === 'enter');
  }

  private askSearch(): void {
    const setSearch = (text: string): void => {
      this.search = text.toLowerCase();
    };
    this.prompt = { label: 'Search: ', text: this.search, apply: setSearch, cancel: () => setSearch('') };
  }

  private askRange(): void {
    const apply = (text: string, isFinal: boolean): void => {
      if (!isFinal) return;
      const range = text.trim() === '' ? { fromMicros: 0, toMicros: Infinity } : parseTimeRange(text.trim());
      if (typeof range === 'string') this.message = range;
      else this.filterBy(range);
    };
    this.prompt = { label: 'Seconds, as in 2-3.5 (empty for all): ', text: '', apply };
  }

  private askThread(): void {
    const threads = this.model.report.run.threads.toSorted((a, b) => b.cpuMicros - a.cpuMicros);
    const choice = (label: string, chosen: string[]) => ({ label, choose: () => this.filterBy({ threads: chosen }) });
    const kinds = [...new Set(threads.map(({ kind }) => kind))].filter(
      (kind) => threads.filter((one) => one.kind === kind).length > 1,
    );
    const items = [
      choice('All threads', []),
      ...threads.map(({ id, name }) => choice(`${name} (${id})`, [String(id)])),
      ...kinds.map((kind) => choice(`Every thread of the kind ${kind}`, [kind])),
    ];
    this.open(new MenuPage(this, 'Choose a thread', items));
  }

  private filterBy(change: Partial<Filter>): void {
    this.attempt('Reading', () => this.reread(change, this.progress()).then(() => ''));
  }

  private reread(change: Partial<Filter> = {}, progress?: Progress): Promise<void> {
    const next = this.reading.then(async () => {
      this.model = await loadModel({ ...this.load, filter: { ...this.model.report.run.filter, ...change }, progress });
    });
    this.reading = next.catch(() => {});
    return next;
  }

  private async follow(live: LiveProcess): Promise<void> {
    const ended = live.ended.then(() => true);
    for (let tookMs = 0; !this.hasEnded; ) {
      // A long log is read less often, so that reading takes at most half of one core.
      const waitMs = Math.max(REFRESH_MS - tookMs, tookMs);
      const isLast = await Promise.race([ended, new Promise<boolean>((resolve) => setTimeout(resolve, waitMs, false))]);
      const start = performance.now();
      // If the log has gone, what was read stays.
      await this.reread().catch((error: unknown) => {
        if (!isFailure(error)) throw error;
      });
      tookMs = performance.now() - start;
      this.hasEnded = isLast;
      this.say(isLast ? `Process ${live.pid} has ended. Its data stays here` : this.message);
    }
  }

  private heapshotView(): View {
    const { filter } = this.model.report.run;
    const key = `${this.model.heapshotRecords} ${filter.fromMicros} ${filter.toMicros} ${filter.threads}`;
    if (this.heapshots?.key === key) return this.heapshots.view;
    const shots = { key, view: { heading: 'Heapshots', summary: 'are being analysed', parts: [] } as View };
    this.heapshots = shots;
    // Not from within the drawing that asked for it.
    setImmediate(() =>
      this.attempt('Analysing', async () => {
        shots.view = await loadHeapshotView({ ...this.load, filter, progress: this.progress() });
        return '';
      }),
    );
    return shots.view;
  }

  private progress(): Progress {
    let nextMs = performance.now() + PROGRESS_MS;
    const update = (task: string, share?: number): void => {
      if (performance.now() < nextMs) return;
      nextMs = performance.now() + PROGRESS_MS;
      this.say(share === undefined ? `${task}…` : `${task} ${Math.floor(share * 100)}%`);
    };
    return { update, done: () => {} };
  }

  private warnings(): string[] {
    const { run } = this.model.report;
    // The log of a running process has no end yet, which is no damage.
    return [...(this.live && !this.hasEnded ? [] : damageWarnings(run)), ...agentWarnings(run)];
  }

  private warningLines(columns: number): string[] {
    const lines = this.warnings().flatMap((text) => [...wrap(printable(text), columns), '']);
    return lines.length > 0 ? lines : ['No warnings'];
  }

  private say(message: string): void {
    this.message = message;
    this.draw();
  }

  private draw(): void {
    const display = this.display();
    const { columns, rows } = display.size;
    const { run } = this.model.report;
    const screen = { columns, colour: screenOf(process.stdout).colour };
    const names = this.tabs.map(({ name }) => name);
    const styleTab = (label: string, i: number): string =>
      this.tabs[i].isEmpty(this.model) ? paint(screen, 'dim', label) : label;
    const state = this.live ? (this.hasEnded ? 'ended' : 'live') : '';
    const above = [drawTitle(run, state, this.search, screen), this.tabBar.draw(names, this.tab, columns, styleTab)];
    const warning = drawWarning(this.warnings(), screen);

    const pageRows = Math.max(1, rows - ROWS_ABOVE_PAGE - warning.length - 1);
    const body = this.page.draw({ ...screen, rows: pageRows, search: this.search, cwd: run.logs[0]?.process?.cwd });
    const hints = `${this.opened.length > 0 ? 'Esc back  ' : ''}${this.page.hints}  / search  t thread  r range`;
    const said = this.prompt ? `${this.prompt.label}${this.prompt.text}█` : this.message;
    const bottom = said ? fitted(printable(` ${said}`), columns) : drawHints(hints, screen);
    display.show([...above, ...Array.from({ length: pageRows }, (_, row) => body[row] ?? ''), ...warning, bottom]);
  }
}
