import type { LoadOptions } from '../load';
import { App } from './app';
import type { LiveProcess } from './live';
import type { Model } from './model';
import { Terminal } from './terminal';

/** Takes the terminal over until the user leaves. */
export function showTui(model: Model, load: LoadOptions, live?: LiveProcess): Promise<void> {
  return new Promise((resolve) => {
    const quit = (): void => {
      terminal.close();
      resolve();
    };
    const app: App = new App(model, load, () => terminal, quit, live);
    const terminal: Terminal = new Terminal(app);
    app.start();
  });
}
