/**
 * The terminal, through blessed's Program: keys, the mouse, the alternate screen. Lines are laid out by our own text
 * helpers, since blessed's widgets read `{tags}` in names and take emoji for narrow.
 */
import blessed from 'blessed';

export interface Size {
  columns: number;
  rows: number;
}

export interface TerminalListener {
  /** `name` is a printable character, or as in "up", "enter", "C-d" and "S-tab". */
  key(name: string): void;
  click(column: number, row: number): void;
  resize(): void;
}

interface Key {
  name?: string;
  ctrl?: boolean;
  shift?: boolean;
  meta?: boolean;
}

const ENDING_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'] as const;
const WHEEL_KEYS: Record<string, string> = { wheelup: 'up', wheeldown: 'down' };
const RESET_AND_ERASE_LINE = '\x1b[0m\x1b[2K';
/** A terminal that finds a character wider than we do must not wrap into the next line. */
const AUTO_WRAP = '?7';
const ALTERNATE_SCREEN = '?1049';

function nameOf(character: string | undefined, { name, ctrl, shift, meta }: Key): string | undefined {
  // blessed reports Return twice, and a mouse report as a key without a name.
  if (name === 'return') return undefined;
  if (character !== undefined && !ctrl && !meta && /^\P{Cc}+$/u.test(character)) return character;
  return name && `${ctrl ? 'C-' : ''}${shift && name === 'tab' ? 'S-' : ''}${name}`;
}

export class Terminal {
  // Without terminfo, blessed writes plain ANSI. Its terminfo compiler trips on entries such as Setulc.
  private readonly program = blessed.program({ tput: false, zero: true, terminal: 'xterm' } as object);
  private shown: string[] = [];
  private isOpen = false;

  constructor(listener: TerminalListener) {
    this.program.on('keypress', (character: string | undefined, key: Key) => {
      const name = nameOf(character, key);
      if (name === 'C-z') process.kill(process.pid, 'SIGTSTP');
      else if (name !== undefined) listener.key(name);
    });
    this.program.on('mouse', ({ action, x, y }: { action: string; x: number; y: number }) => {
      if (action === 'mousedown') listener.click(x, y);
      else if (action in WHEEL_KEYS) listener.key(WHEEL_KEYS[action]);
    });
    const redraw = (): void => {
      this.shown = [];
      listener.resize();
    };
    process.stdout.on('resize', redraw);
    process.on('SIGTSTP', () => {
      this.close();
      process.kill(process.pid, 'SIGSTOP');
      this.open();
      redraw();
    });
    process.on('exit', () => this.close());
    // It comes before Node prints the error, which the alternate screen would swallow.
    process.on('uncaughtExceptionMonitor', () => this.close());
    for (const signal of ENDING_SIGNALS) {
      process.once(signal, () => {
        this.close();
        process.kill(process.pid, signal);
      });
    }
    this.open();
  }

  get size(): Size {
    return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
  }

  /** Writes only the lines that have changed. */
  show(lines: string[]): void {
    if (!this.isOpen) return;
    let changes = '';
    for (let row = 0; row < this.size.rows; row++) {
      if ((lines[row] ?? '') === this.shown[row]) continue;
      this.shown[row] = lines[row] ?? '';
      changes += `\x1b[${row + 1}H${RESET_AND_ERASE_LINE}${this.shown[row]}`;
    }
    this.program.write(changes);
  }

  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.program.setMouse({ vt200Mouse: false, sgrMouse: false }, false);
    this.program.setMode(AUTO_WRAP);
    this.program.resetMode(ALTERNATE_SCREEN);
    this.program.showCursor();
    // After a hang-up there is no terminal left to restore.
    process.stdin.on('error', () => {}).setRawMode(false);
  }

  private open(): void {
    this.isOpen = true;
    process.stdin.setRawMode(true);
    this.program.setMode(ALTERNATE_SCREEN);
    this.program.resetMode(AUTO_WRAP);
    this.program.hideCursor();
    this.program.setMouse({ vt200Mouse: true, sgrMouse: true }, true);
  }
}
