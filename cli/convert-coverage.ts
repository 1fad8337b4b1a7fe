/** The process that the coverage profiler starts to make its result: FOLDER CONVERSION PID. Not for users. */
import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Conversion } from '../proto/coverage';
import { messageOf } from '../proto/errors';
import { convert } from '../report/coverage/convert';
import { removeAbandonedFolders } from '../report/coverage/takes';
import { printable } from '../report/text/terminal';

async function main(folder: string, conversion: Conversion, pid: number): Promise<void> {
  const complaints = await convert(folder, conversion, pid).catch((error: unknown) => [messageOf(error)]);
  for (const complaint of complaints) process.stderr.write(`monoprof: ${printable(complaint)}\n`);
  process.exitCode = complaints.length > 0 ? 1 : 0;
  try {
    if (conversion === 'last') rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    removeAbandonedFolders(dirname(folder));
  } catch {
    // A later run removes what is left.
  }
}

main(process.argv[2], process.argv[3] as Conversion, Number(process.argv[4]));
