/** Whatever limits what a report can show, in sentences. */
import { formatCount, formatInstant, plural } from '../text/numbers';
import type { Log, Run } from './run';

function damageOf({ file, end, crashSignal, endMicros, blocks, skipped }: Log): string[] {
  const warnings: string[] = [];
  if (blocks === 0) warnings.push(`${file} is incomplete: it holds no whole block`);
  else if (crashSignal !== undefined) warnings.push(`${file} is incomplete: the process crashed with ${crashSignal}`);
  else if (!end) {
    warnings.push(
      `${file} is incomplete: it stops at ${formatInstant(endMicros / 1000)} without an end marker. The process still runs or was killed, or the file was cut`,
    );
  }
  const amounts = [
    ...(skipped.blocks > 0 ? [`lost ${plural(skipped.blocks, 'block')}`] : []),
    ...(skipped.bytes > 0 ? [`skipped ${plural(skipped.bytes, 'byte')}`] : []),
  ];
  const details = [
    ...skipped.details,
    ...(skipped.moreDetails > 0 ? [`${formatCount(skipped.moreDetails)} more`] : []),
  ];
  if (amounts.length + details.length > 0) {
    warnings.push(
      `${file}: ${amounts.join(' and ') || 'skipped'}${details.length > 0 ? ` (${details.join('; ')})` : ''}`,
    );
  }
  if (skipped.unknownRecords > 0) {
    warnings.push(
      `${file}: skipped ${plural(skipped.unknownRecords, 'unknown record')}. A newer monoprof may show more`,
    );
  }
  return warnings;
}

/** What the reader could not read. */
export function damageWarnings(run: Run): string[] {
  const leftOut = run.leftOut.map((file) => `${file} was left out: it is empty or unreadable, so its run is unknown`);
  return [...run.logs.flatMap(damageOf), ...leftOut];
}

/** What the agent said that it could not record. */
export function agentWarnings(run: Run): string[] {
  const losses = run.logs.flatMap(({ file, losses }) =>
    Array.from(losses, ([what, count]) => {
      const fix = what === 'samples' ? '. A lower rate or a larger maxsamples= keeps more' : '';
      return `${file}: the agent dropped ${formatCount(count)} ${what} so that the program need not wait${fix}`;
    }),
  );
  return [...losses, ...run.notices];
}
