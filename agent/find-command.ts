import { statSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The file that a shell would run for this name. */
export function findCommand(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const places = name.includes('/') ? [name] : folders.map((folder) => join(folder, name));
  return places.find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}
