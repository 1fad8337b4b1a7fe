/** Sends profiles one at a time, in order, from a bounded queue. Each is either sent or counted as dropped. */
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { sumOf } from '../model/arrays';
import { formatCount, plural } from '../text/numbers';
import type { Outcome, Server, Upload } from './server';

/** Over an hour of an ordinary service, which is as old as Pyroscope takes by default. */
const MAX_QUEUED_BYTES = 8 << 20;
/** With the pauses between them, these last under ten seconds and a few minutes. */
export const RETRIES_OF_FILE = 4;
export const RETRIES_OF_STREAM = 10;
const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 30_000;
/** A server that asks for more than this is left alone that long, but a file is not kept waiting. */
const MAX_AWAITED_MS = 5 * 60_000;
const MAX_RETRY_AFTER_MS = 60 * 60_000;
/** A program waits for its log's reader when it exits. This much is allowed if the server was up until then. */
const LAST_CHANCE_MS = 2000;
const LAST_CHANCE_IN_OUTAGE_MS = 200;

type Drop = 'rejected' | 'out of retries' | 'over the queue limit' | 'still unsent at the end';

export interface OutboxSettings {
  /** The log cannot wait and may go on for months, so no failure ends the sending. */
  isStream: boolean;
  retries?: number;
  warn(text: string): void;
}

export class Outbox {
  sent = 0;
  /** Nothing more will be sent. */
  private hasGivenUp = false;
  private readonly drops = new Map<Drop, number>();
  private readonly queue: Upload[] = [];
  private queuedBytes = 0;
  private isSending = false;
  /** In a row, of any profiles. */
  private failures = 0;
  private notBeforeMs = 0;
  private isRetryAfter = false;
  private readonly warnedStatuses = new Set<number>();
  private readonly changes = new EventEmitter();
  /** Ends a pause, and then a request. */
  private readonly hurry = new AbortController();
  private readonly stop = new AbortController();

  constructor(
    private readonly server: Pick<Server, 'name' | 'post'>,
    private readonly settings: OutboxSettings,
  ) {}

  get dropped(): number {
    return sumOf(this.drops.values(), (count) => count);
  }

  /** As in "2 rejected, 5 out of retries". */
  describeDrops(): string {
    return Array.from(this.drops, ([why, count]) => `${formatCount(count)} ${why}`).join(', ');
  }

  add(upload: Upload): void {
    // zlib's result is a slice of a larger buffer.
    this.queue.push({ ...upload, body: new Uint8Array(upload.body) });
    this.queuedBytes += upload.body.length;
    while (this.settings.isStream && this.queuedBytes > MAX_QUEUED_BYTES) {
      if (!this.drops.has('over the queue limit')) {
        this.settings.warn(`too much waits for ${this.server.name}; the oldest profiles are dropped and counted`);
      }
      this.takeOldest();
      this.drop('over the queue limit');
    }
    if (!this.isSending) void this.sendAll();
  }

  /** Holds the reading back for a server that is merely slower. A stream is never held during an outage. */
  async room(): Promise<void> {
    const isOutage = (): boolean => this.settings.isStream && this.failures > 0;
    while (this.queuedBytes > MAX_QUEUED_BYTES / 2 && !isOutage()) await once(this.changes, 'change');
  }

  /**
   * Waits until the queue is empty. If a program waits for that, there are no more retries, and little time.
   * Otherwise a stream that has ended is as good as a file.
   */
  async finish(isAwaited: boolean): Promise<void> {
    if (isAwaited) {
      this.hurry.abort();
      setTimeout(() => this.stop.abort(), this.failures > 0 ? LAST_CHANCE_IN_OUTAGE_MS : LAST_CHANCE_MS).unref();
    } else {
      this.settings.isStream = false;
      if (this.notBeforeMs - performance.now() > MAX_AWAITED_MS) this.hurry.abort();
    }
    while (this.isSending) await once(this.changes, 'change');
  }

  private takeOldest(): Upload | undefined {
    const upload = this.queue.shift();
    this.queuedBytes -= upload?.body.length ?? 0;
    return upload;
  }

  private drop(why: Drop): void {
    this.drops.set(why, (this.drops.get(why) ?? 0) + 1);
  }

  private async sendAll(): Promise<void> {
    this.isSending = true;
    for (let upload = this.takeOldest(); upload; upload = this.takeOldest()) {
      const why = await this.send(upload);
      if (why) this.drop(why);
      else this.sent++;
      this.changes.emit('change');
    }
    this.isSending = false;
    this.changes.emit('change');
  }

  private async send(upload: Upload): Promise<Drop | undefined> {
    for (let retried = 0; ; retried++) {
      if (!(await this.mayTry())) return 'still unsent at the end';
      const wasLastChance = this.hurry.signal.aborted;
      const outcome = await this.server.post(upload, this.stop.signal);
      if (outcome.kind !== 'failed') return this.noteAnswer(outcome);
      this.noteFailure(outcome);
      const { isStream, retries = isStream ? RETRIES_OF_STREAM : RETRIES_OF_FILE } = this.settings;
      if (wasLastChance) this.hasGivenUp = true;
      else if (retried >= retries) {
        this.hasGivenUp ||= !isStream;
        return 'out of retries';
      }
    }
  }

  private async mayTry(): Promise<boolean> {
    const pauseMs = Math.ceil(this.notBeforeMs - performance.now());
    if (pauseMs > MAX_AWAITED_MS && !this.settings.isStream) this.hasGivenUp = true;
    if (pauseMs > 0 && !this.hasGivenUp) {
      await sleep(pauseMs, undefined, { signal: this.hurry.signal }).catch(() => {
        this.hasGivenUp = this.isRetryAfter;
      });
    }
    return !this.hasGivenUp && !this.stop.signal.aborted;
  }

  private noteFailure({ cause, retryAfterMs }: Outcome & { kind: 'failed' }): void {
    if (this.failures === 0) this.settings.warn(`cannot send to ${this.server.name}: ${cause}`);
    // The chance in it keeps a fleet from coming back all at once.
    const backOffMs = Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, MAX_PAUSE_MS) * (1 - Math.random() / 4);
    this.notBeforeMs = performance.now() + Math.max(backOffMs, Math.min(retryAfterMs ?? 0, MAX_RETRY_AFTER_MS));
    this.isRetryAfter = retryAfterMs !== undefined;
    this.changes.emit('change');
  }

  private noteAnswer(outcome: Exclude<Outcome, { kind: 'failed' }>): Drop | undefined {
    const { isStream, warn } = this.settings;
    if (this.failures > 0 && isStream) {
      warn(`${this.server.name} answers again; ${plural(this.dropped, 'profile')} dropped so far`);
    }
    this.failures = 0;
    this.notBeforeMs = 0;
    if (outcome.kind === 'sent') return undefined;
    if (!this.warnedStatuses.has(outcome.status)) warn(`${this.server.name} rejected a profile: ${outcome.cause}`);
    this.warnedStatuses.add(outcome.status);
    this.hasGivenUp ||= outcome.isFinal && !isStream;
    return 'rejected';
  }
}
