/** The agent's end of the run-time library. It is loaded when the program first uses that. */
import type { Addon } from '../../native';
import { annotations } from './annotations';
import type { Link } from './link';

export function makeLink(addon: Addon): Link {
  const { control } = addon.libraryFunctions();

  function status(): ReturnType<Link['status']> {
    const { lines } = control('status');
    const field = (name: string): string =>
      JSON.parse(lines.find((line) => line.startsWith(`${name}: `))?.slice(name.length + 2) ?? '""');
    return { state: field('state'), options: field('options') };
  }

  return {
    ...annotations(addon, ''),
    status,
    change(command) {
      const { isOk, text } = control(command);
      // To run without a log is as ordinary as to run without the agent.
      if (!isOk && ['recording', 'disabled'].includes(status().state))
        addon.warn(`the program's "${command}" failed: ${text}`);
      return isOk;
    },
    triggerHeapshot() {
      const shot = new Promise<string>((resolve, reject) => {
        const done = (file: string, error: string): void => (file ? resolve(file) : reject(new Error(error)));
        if (!addon.triggerHeapshot(done)) done('', 'the agent has left this thread');
      });
      // This also keeps a failure that nobody awaits from ending the program.
      shot.catch((error: Error) => addon.warn(`the program's heapshot failed: ${error.message}`));
      return shot;
    },
  };
}
