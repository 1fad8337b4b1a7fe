/** Heap snapshots, which V8 takes on the thread itself and so with the thread frozen. */
import * as fs from 'node:fs';
import { messageOf } from '../../../proto/errors';
import { monoprof } from '../../../proto/generated/log';
import { ON_DEMAND } from '../../heapshot/options';
import { nowMicros } from '../protocol';
import type { Recording } from './recording';
import type { Thread } from './thread';

export const { HeapshotTrigger: Trigger } = monoprof;

/** What V8 needs for a snapshot, for each byte of the heap. Large objects are few, and cost little. */
const BYTES_PER_BYTE = 12;
const BYTES_PER_LARGE_BYTE = 4;
const USUAL_KEEP = 4;

export interface Outcome {
  /** Exactly one is empty. */
  file: string;
  error: string;
}

function megabytes(bytes: number): string {
  return `${Math.round(bytes / 2 ** 20)} MB`;
}

/** Running out of memory would end the program itself. */
async function checkMemory({ remote }: Thread): Promise<void> {
  const neededBytes = Object.entries(await remote.probe('readSpaces')).reduce(
    (sum, [space, bytes]) =>
      sum + bytes * (space.endsWith('large_object_space') ? BYTES_PER_LARGE_BYTE : BYTES_PER_BYTE),
    0,
  );
  const freeBytes = process.availableMemory();
  // macOS counts its caches as used, so there this would refuse nearly every shot.
  if (neededBytes > freeBytes && process.platform !== 'darwin') {
    throw new Error(
      `it would take about ${megabytes(neededBytes)} of memory, and only ${megabytes(freeBytes)} are free`,
    );
  }
}

export class Heapshots {
  /** Set by `heap-snapshot-counter`. */
  collectionsToShoot = 0;
  /** Settles when no shot is under way. */
  idle: Promise<unknown> = Promise.resolve();
  private readonly stem: string;
  private readonly kept = new WeakMap<Thread, monoprof.IHeapshot[]>();
  private number = 0;
  private fileNumber = 0;

  constructor(
    private readonly recording: Recording,
    place: string,
    private readonly keep = USUAL_KEEP,
  ) {
    this.stem = `${place.replace(new RegExp(`(\\.mlpd)?(\\.gz)?(\\.${process.pid})?$`), '')}.${process.pid}.`;
  }

  /** Takes the shots that the thread's major collections call for. */
  watch(thread: Thread): void {
    const schedule = (): number => (this.recording.events.heapshot ?? 0) % ON_DEMAND;
    let [collections, lastMicros, isShooting] = [0, nowMicros(), false];
    thread.majors = {
      areWanted: () => schedule() !== 0 || this.collectionsToShoot > 0,
      happened: (count) => {
        collections += count;
        const every = schedule();
        const isDue = every < 0 ? nowMicros() - lastMicros >= -every * 1000 : every > 0 && collections >= every;
        if (count === 0 || isShooting || !(isDue || this.collectionsToShoot > 0)) return;
        this.collectionsToShoot = Math.max(0, this.collectionsToShoot - 1);
        isShooting = true;
        this.take(thread, Trigger.TRIGGER_COLLECTION).then(() => {
          [collections, lastMicros, isShooting] = [0, nowMicros(), false];
        });
      },
    };
  }

  /** Never two at once. */
  take(thread: Thread, trigger: monoprof.HeapshotTrigger): Promise<Outcome> {
    const shot = this.idle.then(() => this.shoot(thread, trigger));
    this.idle = shot;
    return shot;
  }

  private async shoot(thread: Thread, trigger: monoprof.HeapshotTrigger): Promise<Outcome> {
    const { log } = this.recording;
    const record = {
      number: ++this.number,
      thread: thread.id,
      trigger,
      timeMicros: log.timeOf(),
      pauseMicros: 0,
      file: '',
      error: '',
    };
    try {
      record.file = await thread.collecting(async () => {
        await checkMemory(thread);
        record.timeMicros = log.timeOf();
        const file = await this.write(thread);
        record.pauseMicros = log.timeOf() - record.timeMicros;
        return file;
      });
      this.shelve(thread, record);
    } catch (error) {
      record.error = messageOf(error);
      if (trigger === Trigger.TRIGGER_COLLECTION || trigger === Trigger.TRIGGER_SHUTDOWN) {
        this.recording.notice(`no heapshot was taken: ${record.error}`, true);
      }
    }
    log.add('heapshots', record);
    return record;
  }

  private async write({ remote }: Thread): Promise<string> {
    let file: string;
    // In a container every run may have the same pid.
    do file = `${this.stem}${++this.fileNumber}.heapsnapshot`;
    while (fs.existsSync(file));
    const partial = `${file}.partial`;
    fs.writeFileSync(partial, '', { mode: 0o600, flag: 'wx' });
    try {
      await remote.probe('writeSnapshot', partial);
      fs.renameSync(partial, file);
      return file;
    } finally {
      fs.rmSync(partial, { force: true });
    }
  }

  /** The first and the newest stay. The log has no summary, so a shot whose file goes is gone. */
  private shelve(thread: Thread, record: monoprof.IHeapshot): void {
    const kept = [...(this.kept.get(thread) ?? []), record];
    this.kept.set(thread, kept);
    for (const dropped of kept.splice(this.keep > 1 ? 1 : 0, Math.max(0, kept.length - this.keep))) {
      fs.rmSync(dropped.file ?? '', { force: true });
      this.recording.log.add('heapshots', {
        ...dropped,
        file: '',
        error: `its file was deleted for heapshot-keep=${this.keep}`,
      });
    }
  }
}
